"""The names in a causal set's file. docs/file-format.md describes it."""

FORMAT = "blackthorn causal set"
WITH_EVENTS, ORDER_ALONE = 1, 2  # format versions; a file has the lowest that can hold it
FILE_NAME = "causet.h5"
JSON_ATTRIBUTES = ("spacetime", "parameters", "region", "interval")
