"""Write a stored set as Graphviz DOT, GraphML, CSV or NumPy."""

import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from blackthorn import InputError
from blackthorn.log import byte_size

FORMATS = ("dot", "graphml", "csv", "npz")
BYTES_OF_AN_EDGE = {"dot": 20, "graphml": 50, "csv": 14, "npz": 16}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="a causet.h5, or a run's folder")
    parser.add_argument(
        "output",
        type=Path,
        metavar="OUTPUT",
        help="NAME.dot, NAME.graphml, NAME.npz, or NAME.csv for NAME.events.csv and NAME.edges.csv",
    )
    parser.add_argument("--relations", action="store_true", help="all related pairs as edges, not only the links")
    parser.add_argument("--overwrite", action="store_true", help="replace files that exist")


def main(arguments: Namespace) -> None:
    from causalsets.order.reader import load
    from causalsets.output.exports.formats import WRITERS

    output, format = arguments.output, arguments.output.suffix[1:].lower()
    if format not in FORMATS:
        raise InputError(f"The ending of {output} selects the format, and must be one of .{', .'.join(FORMATS)}.")
    causet = load(arguments.path)
    targets = {output.with_name(output.stem + ending): write for ending, write in WRITERS[format].items()}
    for path in targets:
        if path.exists() and not arguments.overwrite:
            raise InputError(f"{path} exists. Choose another name, or give --overwrite.")
    output.parent.mkdir(parents=True, exist_ok=True)
    edges = causet.blocks(links=not arguments.relations).count
    if (size := edges * BYTES_OF_AN_EDGE[format]) > (free := shutil.disk_usage(output.parent).free):
        raise InputError(
            f"{edges:,} edges would take about {byte_size(size)}, but {output.parent} has {byte_size(free)} free."
        )
    for path, write in targets.items():
        draft = path.with_name(f".{path.name}.draft")
        try:
            write(causet, draft, not arguments.relations)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        print(path)
