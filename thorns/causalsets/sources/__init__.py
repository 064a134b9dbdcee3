"""Where events and orders come from."""
