"""What the function and the thorn both take, and check."""

from typing import NamedTuple

from blackthorn import InputFile, Integer, Keyword, String

PARAMETERS = [
    InputFile("path", "The file: a matrix, pairs, adjacency lists, GraphML or DOT, or titled sections.", required=True),
    Keyword(
        "convention",
        "future: a row precedes its columns, and the first of a pair the second. past: the reverse. "
        "Needed if all edges run backwards.",
        choices=["future", "past"],
    ),
    Keyword(
        "layout",
        "Of a text file, if that cannot be told. adjacency: a line starts with its element. "
        "sets: line k is element k's.",
        choices=["matrix", "triangle", "pairs", "adjacency", "sets"],
    ),
    Integer(
        "first", "The number of the first element in pairs and lists, if that cannot be told.", minimum=0, maximum=1
    ),
    Integer(
        "elements", "Their number, for lists that leave out those related to no other.", minimum=0, maximum=2**31 - 1
    ),
    String("name", "Of the array, in a file that holds several."),
]


class Options(NamedTuple):
    convention: str | None
    layout: str | None
    first: int | None
    elements: int | None
    name: str | None
