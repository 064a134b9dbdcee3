"""What the thorns share: events, relations, the file reader and the tools of the kernels."""
