"""The further columns of a table of pairs, which may say that a pair is not related, has no direction, or belongs to
another order.
"""

import math
import re

import numpy as np

from blackthorn import InputError
from blackthorn.errors import shortened
from causalsets.relation.closure.nodes import UNDIRECTED
from causalsets.sources.order_file.request import Request
from causalsets.sources.order_file.tables.headers import Ends, letters
from causalsets.sources.order_file.tables.rows import Rows, as_number

PREFIX = "(?:is|are|has)?(?:causal(?:ly)?)??"
RELATED = re.compile(
    f"{PREFIX}(?:related|relation(?:ship|type)?|preced(?:es?|ence)|causal|connected|comparable|timelike|ordered)"
)
LINKED = re.compile(f"{PREFIX}(?:link|linked|edge|arc|adjacent|covers?)")
UNRELATED = re.compile(f"{PREFIX}(?:(?:un|not|non|in|a)(?:related|causal|connected|comparable)|spacelike)")
# These count or measure something, and may be 0 for a related pair.
QUANTITY = re.compile(
    "(?:edge|row)?(?:id|index|idx|key)|unnamed|d?[trxyz]|tau|.*(?:time|distance|length|size|between|layer|angle|year)s?"
)
WEIGHTS = ("", "w", "weight", "value")
TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "wahr", "vrai"), True)
TRUTHS |= dict.fromkeys(("false", "f", "no", "n", "falsch", "faux"), False)
VERDICTS = dict.fromkeys(("related", "timelike", "null", "lightlike", "causal", "precedes", "link", "<"), True)
VERDICTS |= dict.fromkeys(("unrelated", "notrelated", "spacelike", "incomparable", "acausal"), False)
REVERSING = {"past", "future", "before", "after", "follows", "succeeds", "backward", "back", "reverse", ">", "<-"}
NO_NUMBER = {"", "nan", "NaN", "NA", "N/A", "#N/A", "<NA>", "NULL", "null", "None", "inf", "Inf"}
ONE_OF_SEVERAL = re.compile("(?:reali[sz]ation|causet|causalset|graph|poset|sprinkling|seed)(?:id|no|number|index)?")
FEWEST_IN_ALL_PAIRS = 5  # elements; fewer may well be a chain
MOST_KINDS = 10  # of entries in a column that says yes or no


def says_if_related(name: str) -> bool | None:
    """Return what a 1 in the column of this name means: True for related, False for unrelated, None for neither."""
    if RELATED.fullmatch(letters(name)) or LINKED.fullmatch(letters(name)):
        return True
    return False if UNRELATED.fullmatch(letters(name)) else None


def _truth(text: str) -> bool | None:
    return {1.0: True, 0.0: False}.get(as_number(text.replace(",", ".")), TRUTHS.get(text))


def _verdicts(texts: list[str], meaning: bool | None) -> list[bool | None]:
    """Return whether each kind of entry says that its pair is related. Alone, "null" is a database's missing value."""
    words = [letters(text) or text for text in texts]
    known = VERDICTS if {"timelike", "spacelike"} & set(words) else VERDICTS | {"null": None}
    known = known | {"none": False} if meaning else known
    truths = [None if meaning is None else _truth(text) for text in texts]
    return [known.get(word) if truth is None else truth == meaning for word, truth in zip(words, truths, strict=True)]


def _check_unknown(texts: list[str], name: str, column: str, request: Request) -> None:
    """Refuse a column whose name is not understood, if its entries look like yes and no, or like directions."""
    truths = [_truth(text) for text in texts if text not in ("", "-1")]
    is_signed = letters(name) in ("direction", "dir", "sign", "order") and "-1" in texts
    if (False in truths and None not in truths) or is_signed or REVERSING.intersection(texts):
        raise InputError(
            f"{request.source}: {column} may say which pairs are related, or which way. If 1 marks the related pairs, "
            "give it the name related in a header. If it means something else, remove it, and give each pair earlier "
            "element first."
        )


def _related_by(rows: Rows, place: int, name: str, request: Request) -> np.ndarray | None:
    """Return which pairs one column calls related, or None if it is about something else."""
    values, meaning = rows.column(place), says_if_related(name)
    if meaning is None and QUANTITY.fullmatch(letters(name)):
        return None
    kinds, column = (
        np.unique(values[:1] if (values == values[0]).all() else values),
        f"the column {shortened(name)!r}" if name else f"column {place + 1}",
    )
    texts = [rows.text(kind).lower() for kind in kinds[: MOST_KINDS + 1].tolist()]
    is_flagged = letters(name) in ("directed", "isdirected") and False in map(_truth, texts)
    if is_flagged or {"undirected", "mutual"}.intersection(texts):
        raise InputError(f"{rows.source} {UNDIRECTED}, as {column} says.")
    verdicts = _verdicts(texts, meaning)
    if meaning is None and False not in verdicts:
        if len(kinds) <= MOST_KINDS:
            _check_unknown(texts, name, column, request)
        if letters(name) in WEIGHTS and not rows.numbers(kinds).all():
            request.warn(f"{rows.source}: {column} is 0 for some pairs. They are taken as related all the same.")
        return None
    if None in verdicts or len(kinds) > MOST_KINDS:
        odd = verdicts.index(None) if None in verdicts else MOST_KINDS
        cause = f"{column} says which pairs are related, but {shortened(texts[odd])!r} is not 0 or 1."
        raise request.error(rows.lines[(values == kinds[odd]).argmax()], cause)
    return np.isin(values, kinds[np.array(verdicts, bool)])


def related_rows(rows: Rows, names: dict[int, str], request: Request) -> np.ndarray:
    """Return which rows are related pairs, by the further columns that have these `names`.

    A column for links yields to one for relations, since the closure gives the same order from either.
    """
    if any(RELATED.fullmatch(letters(name)) for name in names.values()):
        names = {place: name for place, name in names.items() if not LINKED.fullmatch(letters(name))}
    masks = {place: _related_by(rows, place, name, request) for place, name in names.items()}
    found = {place: mask for place, mask in masks.items() if mask is not None}
    related = next(iter(found.values()), np.ones(len(rows), bool))
    if any((mask != related).any() for mask in found.values()):
        listed = " and ".join(shortened(names[place]) for place in found)
        raise InputError(f"{rows.source}: the columns {listed} disagree on which pairs are related. Keep one.")
    return related


def warn_of_all_pairs(rows: Rows, names: dict[int, str], ends: Ends, request: Request) -> None:
    """A table may list unrelated pairs too, and mark them only by a quantity, such as a proper time that is nan."""
    gaps = [place for place, text in enumerate(rows.texts or ()) if text in NO_NUMBER]
    count = (1 + math.isqrt(1 + 8 * len(rows))) // 2
    is_complete = count >= FEWEST_IN_ALL_PAIRS and len(rows) == math.comb(count, 2)
    is_complete = is_complete and len(np.unique([rows.column(place) for place in ends.places])) == count
    for place, name in names.items() if gaps or is_complete else ():
        values, is_gap = rows.column(place), np.isin(rows.column(place), gaps)
        if says_if_related(name) is not None or (values == values[0]).all() or is_gap.all():
            continue
        if (is_gap.any() or is_complete) and np.isfinite(rows.numbers(values[~is_gap][:MOST_KINDS])).all():
            sign = "has no value for some pairs" if is_gap.any() else "has a value for every pair of the elements"
            request.warn(
                f"{rows.source}: the column {shortened(name)!r} {sign}. All rows are taken as related pairs. "
                "If some are not, remove them, or mark them with 0 in a column called related."
            )
            return


def chosen_order(rows: Rows, names: list[str], ends: Ends, request: Request) -> tuple[Rows, int]:
    """Return the rows of one order and the number of orders, if a column such as realisation tells several apart."""
    for place, name in enumerate(names):
        if place not in ends.places and ONE_OF_SEVERAL.fullmatch(letters(name)):
            kinds, starts = np.unique(rows.column(place), return_index=True)
            if len(kinds) > 1 and request.index is None:
                raise InputError(
                    f"{rows.source} holds {len(kinds):,} orders, as the column {shortened(name)!r} says. Set index to "
                    f"one of 0 to {len(kinds) - 1}, in the order of the file. If it is one order, remove that column."
                )
            chosen = kinds[starts.argsort()[request.chosen(len(kinds))]]
            return rows.selected(rows.column(place) == chosen), len(kinds)
    return rows, 1
