"""The Cactus parameter-file language."""
