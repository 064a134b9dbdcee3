"""The causal set, its two kinds of storage, and its file."""
