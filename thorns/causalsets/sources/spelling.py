"""How comments and numbers are written in the tables that people save."""

import re

HASH = r"#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])"  # not a spreadsheet's #N/A, #DIV/0! or ####, which stand for a number
COMMENT = re.compile(rf'[ \t"]*({HASH}|%|//|!)')
NUMBER = re.compile(r"[+-]?((?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE)
SPELLINGS = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})
