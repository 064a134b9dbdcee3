"""What the names of a table's columns say: which two hold the elements, and which of them is the earlier."""

import re
from itertools import pairwise
from typing import NamedTuple

# Pairs of words, the earlier first, by what they say (as in `Found`) and whether they are clear. The first
# that a header has counts. Unclear ones may describe something else, and count only in the first columns.
VOCABULARY = {
    ("future", True): "earlier later, past future, predecessor successor, pred succ, ancestor descendant, cause effect",
    ("arrows", True): "source target, from to, src dst, src tgt, src trg, source dest, parent child",
    ("future", False): "before after, early late, previous next, prev next, older newer, older younger, lower upper",
    (
        "arrows",
        False,
    ): "start end, origin destination, source destination, source sink, smaller larger, smaller greater",
}
PAIRS = [
    (first, second, says, is_clear)
    for (says, is_clear), pairs in VOCABULARY.items()
    for first, second in map(str.split, pairs.split(", "))
]
WORDS = "|".join(word for pair in PAIRS for word in pair[:2])
FILLER = "(?:(?:id|node|element|elem|event|vertex|point|index|idx|label|name|number|no|key|set|list|i|j)s?)"
DIRECTION = re.compile(rf"{FILLER}{{0,2}}({WORDS})(?:s|ren)?{FILLER}{{0,2}}")
ANY_DIRECTION = re.compile(WORDS, re.IGNORECASE)  # a quick first test
SEQUENCES = ("first second", "left right", "row col", "row column", "one two")  # and the alphabet, and the numbers
LISTS = re.compile(rf"{FILLER}?(?:neighbou?r|adjacent|adjacency|adj|link|edge)s?{FILLER}?")
INDEX = re.compile(r"(?:edge|link|pair|row)?(?:id|index|idx|no|number|key|name)?|unnamed|row|edge|pair")
ONLY_SIGNS = re.compile(r"[-=<>]{2,}|[][{}()=<>]")  # such a word belongs to some format, and is no name
TITLE_WORD = re.compile(
    r"(?<!\w)(?:order|poset|set|causet|links|edges|graph|relations|list|data|matrix|diagram|table)(?!\w)", re.IGNORECASE
)


class Ends(NamedTuple):
    """The places of the two columns that hold a pair's elements."""

    earlier: int
    later: int
    says: str | None  # as in `Found`
    element: int | None = None  # the one of the two whose name has no direction, as in "element, past"

    @property
    def places(self) -> tuple[int, int]:
        return self.earlier, self.later


def letters(name: str) -> str:
    """Return the letters alone, in lower case, so that FromNodeId, from_node_id and "from (node id)" are the same."""
    return re.sub(r"[\W\d_]", "", name[:60]).lower()


def direction(name: str) -> str | None:
    """Return the word in a column's name that says which end of a pair it holds."""
    found = ANY_DIRECTION.search(name[:60]) and DIRECTION.fullmatch(letters(name))
    return found[1] if found else None


def has_direction(cells: list[str]) -> bool:
    return any(map(direction, cells))


def is_element(name: str) -> bool:
    """Return whether a column's name, such as id or event_name, says that it holds elements and no more."""
    return bool(re.fullmatch(f"{FILLER}{{1,2}}", letters(name)))


def _best(cells: list[str], places: list[int]) -> int | None:
    """Choose among columns of one role, as source before source_id.

    Columns such as parent1 and parent2 have no best.
    """
    kinds = {letters(cells[place]): place for place in places}
    if not places or len(kinds) < len(places):
        return None
    return kinds[min(kinds, key=lambda kind: ("name" in kind or "label" in kind, len(kind)))]


def _one_sided(cells: list[str], words: list[str | None]) -> Ends | None:
    """Return the ends of a header such as "id, parent", in which only one column's name has a direction."""
    elements = [place for place, cell in enumerate(cells) if is_element(cell)]
    sided = [
        (place, word == first, says)
        for place, word in enumerate(words)
        for first, second, says, is_clear in PAIRS
        if word in (first, second) and (is_clear or second == "next")
    ]
    if len({place for place, *_ in sided}) != 1 or (element := _best(cells, elements)) is None:
        return None
    if any(is_neutral(cells[one], cells[other]) for one, other in pairwise(elements)):  # as in i, j, ancestor
        return None
    place, is_earlier, says = sided[0]
    return Ends(*((place, element) if is_earlier else (element, place)), says, element)


def named_ends(cells: list[str]) -> Ends | None:
    """Return None unless the names give the direction."""
    if len(cells) > 200 or not any(words := [direction(cell) for cell in cells]):
        return None
    start = int(len(cells) > 2 and bool(INDEX.fullmatch(letters(cells[0]))))
    for first, second, says, is_clear in PAIRS:
        earlier, later = (_best(cells, [k for k, word in enumerate(words) if word == end]) for end in (first, second))
        if earlier is not None and later is not None and (is_clear or {earlier, later} == {start, start + 1}):
            return Ends(earlier, later, says)
    sided = [place for place, word in enumerate(words) if word]
    for earlier, later in (sided, sided[::-1]) if sided == [start, start + 1] else ():  # as in "from, target"
        kinds = {pair[2] for pair in PAIRS if pair[0] == words[earlier]} & {
            pair[2] for pair in PAIRS if pair[1] == words[later]
        }
        if kinds:
            return Ends(earlier, later, min(kinds))
    return _one_sided(cells, words)


def is_neutral(first: str, second: str) -> bool:
    """Return whether two names only count the columns, as i, j or node1, node2 do. They say no more than no header."""
    first, second = (re.sub(r"[\W_]", "", name[:60]).lower() for name in (first, second))
    if is_element(first) and LISTS.fullmatch(letters(second)):
        return True
    marks = "|".join([*" ".join(SEQUENCES).split(), "[a-z]", "[0-9]+"])
    pattern = rf"((?:{FILLER}|[a-z]|col|column|var|field|item){{0,2}}?)({marks})({FILLER}?)"
    if not (one := re.fullmatch(pattern, first)) or not (other := re.fullmatch(pattern, second)):
        return False
    if one.group(1, 3) != other.group(1, 3) or first.isdigit() or (one[1] and not one[2].isdigit() and len(one[1]) < 2):
        return False
    return f"{one[2]} {other[2]}" in SEQUENCES or (len(one[2]) == len(other[2]) <= 2 and one[2] < other[2])


def is_title(line: str) -> bool:
    """Return whether a line that has as many words as the table has columns is a title all the same."""
    words = re.split(r"[\s,;|]+", line.strip())
    return " " in line.strip() and bool(TITLE_WORD.search(line)) and not has_direction(words)
