"""What a run keeps on disk, written so that a kill at any moment loses nothing that counted as done."""
