"""The formats that have a grammar of their own, and announce themselves at the top of the file."""
