"""Exporting a set."""

from __future__ import annotations

import os
from pathlib import Path

from blackthorn import InputError, Workspace
from blackthorn.arguments import checked
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.storage.files import drafting, make_way
from causalsets.order.causet import Causet
from causalsets.output.exports.formats import BYTES_OF_AN_EDGE, WRITERS


@checked
def export(
    causet: Causet,
    path: str | os.PathLike[str],
    *,
    relations: bool = False,
    overwrite: bool = False,
    workspace: Workspace | None = None,
    threads: int | None = None,
) -> list[Path]:
    """Write a causal set for other tools, as `blackthorn export` does.

    Parameters
    ----------
    causet : Causet
        The causal set.
    path : str or path
        Its ending selects the format: .dot, .graphml, .npz, or .csv for NAME.events.csv and NAME.edges.csv.
    relations : bool
        Whether the edges are all related pairs, and not only the links.
    overwrite : bool
        Whether a file that exists may be replaced.
    workspace : Workspace, optional
        A thorn's `run.workspace`, which shares the work among the ranks of a job.
    threads : int, optional
        The most cores to use. By default it uses all.

    Returns
    -------
    list of Path
        The files that were written.

    Examples
    --------
    >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
    >>> [path.name for path in cs.export(diamond, "diamond.graphml")]
    ['diamond.graphml']
    """
    path = Path(path)
    format = path.suffix[1:].lower()
    if format not in WRITERS:
        raise InputError(f"The ending of {path} selects the format, and must be one of .{', .'.join(WRITERS)}.")
    targets = {path.with_name(path.stem + ending): write for ending, write in WRITERS[format].items()}
    workspace = chosen_workspace(workspace, threads)
    workspace.shared(lambda: make_way(list(targets), 0, overwrite))  # before the links are found, which may take long
    edges = causet.blocks(links=not relations, workspace=workspace).count

    def write_all() -> None:
        make_way(list(targets), edges * BYTES_OF_AN_EDGE[format], overwrite)
        for target, write in targets.items():
            with drafting(target) as draft:
                write(causet, draft, not relations)

    workspace.shared(write_all)  # on one rank
    return list(targets)
