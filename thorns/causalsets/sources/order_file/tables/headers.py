"""What the names of a table's columns say: which two hold the elements, and which of them is the earlier."""

import re
from functools import lru_cache
from typing import NamedTuple

# Only the first two kinds say which way time runs. The other two give the direction of an arrow.
EARLIER, LATER, SOURCE, TARGET, ELEMENT = "earlier", "later", "source", "target", "element"
WORDS = {
    EARLIER: "earlier|early|past|before|predecessor|pred|previous|prev|ancestor|cause|older|lower|below|smaller",
    LATER: "later|late|future|after|successor|succ|next|descendant|effect|newer|younger|upper|above|larger|greater",
    SOURCE: "source|src|from|parent|origin|start",
    TARGET: "target|tgt|trg|dst|dest|destination|sink|to|children|child|end",
}
OPPOSITES = {EARLIER: LATER, LATER: EARLIER, SOURCE: TARGET, TARGET: SOURCE}
FILLER = "(?:(?:id|node|element|elem|event|vertex|point|index|idx|label|name|number|no|key|set|list|i|j)s?)"
ROLES = {role: re.compile(rf"({FILLER}{{0,2}})(?:{words})s?({FILLER}{{0,2}})") for role, words in WORDS.items()}
has_direction_word = re.compile("|".join(WORDS.values()), re.IGNORECASE).search  # a quick first test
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
    is_one_sided: bool = False  # as in "element, past"

    @property
    def places(self) -> tuple[int, int]:
        return self.earlier, self.later


def letters(name: str) -> str:
    """Return the letters alone, in lower case, so that FromNodeId, from_node_id and "from (node id)" are the same."""
    return re.sub(r"[\W\d_]", "", name[:60]).lower()


@lru_cache(4096)
def role(name: str) -> str | None:
    plain = letters(name)
    found = next((role for role, pattern in ROLES.items() if pattern.fullmatch(plain)), None)
    return found or (ELEMENT if re.fullmatch(f"{FILLER}{{1,2}}", plain) else None)


def has_direction(cells: list[str]) -> bool:
    return any(role(cell) in OPPOSITES for cell in cells)


def _best(cells: list[str], wanted: str) -> int | None:
    """Of source, source_id and source_label, take the first. Columns such as parent1 and parent2 have no best."""
    ranks = [
        ("name" in letters(cell) or "label" in letters(cell), len(letters(cell)), place)
        for place, cell in enumerate(cells)
        if role(cell) == wanted
    ]
    kinds = [letters(cells[place]) for *_, place in ranks]
    return min(ranks)[-1] if ranks and len(set(kinds)) == len(kinds) else None


def named_ends(cells: list[str]) -> Ends | None:
    """Return None unless the names give the direction."""
    if len(cells) > 200:
        return None
    for first, says in ((EARLIER, "future"), (SOURCE, "arrows")):
        earlier, later = _best(cells, first), _best(cells, OPPOSITES[first])
        if earlier is not None and later is not None:
            return Ends(earlier, later, says)
    sided = [place for place, cell in enumerate(cells) if role(cell) in OPPOSITES]
    if len(sided) != 1 or (element := _best(cells, ELEMENT)) is None:
        return None
    side = role(cells[sided[0]])
    earlier, later = (sided[0], element) if side in (EARLIER, SOURCE) else (element, sided[0])
    return Ends(earlier, later, "future" if side in (EARLIER, LATER) else "arrows", is_one_sided=True)


def is_neutral(first: str, second: str) -> bool:
    """Return whether two names only count the columns, as i, j or node1, node2 do. They say no more than no header."""
    first, second = (re.sub(r"[\W_]", "", name[:60]).lower() for name in (first, second))
    if role(first) == ELEMENT and LISTS.fullmatch(letters(second)):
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
