"""A causal set in other tools' formats. The edges are the links, or else all relations."""

from pathlib import Path
from typing import TextIO

import numpy as np

from blackthorn.errors import printable
from causalsets.geometry.events import COORDINATES
from causalsets.order.blocks import sorted_pairs
from causalsets.order.causet import Causet


def _events(causet: Causet) -> tuple[tuple[str, ...], list[list[float]]]:
    """The names of the coordinates and each element's values, of which an order alone has none."""
    return (COORDINATES, causet.events.tolist()) if causet.has_events else ((), [[]] * len(causet))


def _title(causet: Causet) -> str:
    return printable(causet.parameters.get("Cactus::cctk_run_title", "")[:1000])


def write_dot(causet: Causet, path: Path, links: bool) -> None:
    """The future is up, and elements inside the horizon have a double outline."""
    title = _title(causet).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
    horizon = getattr(causet.spacetime, "horizon", -np.inf) if causet.has_events else None
    names, events = _events(causet)
    with path.open("w", encoding="utf-8") as file:
        file.write(
            f'digraph causet {{\n  label="{title}";\n  rankdir=BT;\n  node [shape=circle];\n  edge [arrowhead=none];\n'
        )
        for label, event in enumerate(events):
            coordinates = ", ".join(f'{name}="{value!r}"' for name, value in zip(names, event, strict=True))
            is_inside = horizon is not None and event[1] < horizon
            file.write(f"  {label} [{coordinates}{', shape=doublecircle' * is_inside}];\n")
        _write_edges(causet, file, links, "  {} -> {};\n")
        file.write("}\n")


def _write_edges(causet: Causet, file: TextIO, links: bool, line: str) -> None:
    for first, second in causet.blocks(links=links):
        file.write("".join(map(line.format, first.tolist(), second.tolist())))


def write_graphml(causet: Causet, path: Path, links: bool) -> None:
    import networkx

    graph = causet.to_networkx(links=links)
    graph.graph["title"] = _title(causet)
    with path.open("wb") as file:
        networkx.write_graphml(graph, file)


def write_events(causet: Causet, path: Path, links: bool) -> None:
    names, events = _events(causet)
    with path.open("w") as file:
        file.write(",".join(["label", *names, "input_index"]) + "\n")
        for label, (event, row) in enumerate(zip(events, causet.input_index.tolist(), strict=True)):
            file.write(",".join(map(repr, [label, *event, row])) + "\n")


def write_edges(causet: Causet, path: Path, links: bool) -> None:
    with path.open("w") as file:
        file.write("earlier,later\n")
        _write_edges(causet, file, links, "{},{}\n")


def write_npz(causet: Causet, path: Path, links: bool) -> None:
    events = {"events": causet.events} if causet.has_events else {}
    edges = {"links" if links else "relations": sorted_pairs(causet.blocks(links=links))}
    with path.open("wb") as file:
        np.savez(file, **events, input_index=causet.input_index, **edges)  # type: ignore[arg-type]


# For each format: the endings of its files, and what writes each.
WRITERS = {
    "dot": {".dot": write_dot},
    "graphml": {".graphml": write_graphml},
    "csv": {".events.csv": write_events, ".edges.csv": write_edges},
    "npz": {".npz": write_npz},
}
BYTES_OF_AN_EDGE = {"dot": 20, "graphml": 50, "csv": 14, "npz": 16}
