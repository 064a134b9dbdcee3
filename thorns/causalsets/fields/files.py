"""fields.h5: arrays by label, with the events that they belong to."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from blackthorn import __version__
from blackthorn.arguments import checked
from blackthorn.results import Result
from blackthorn.storage.files import drafting
from blackthorn.storage.reading import open_result, reporting_damage
from blackthorn.storage.shared_file import OPTIONS, set_attributes
from causalsets.order.causet import Causet

FILE_NAME, FORMAT, FORMAT_VERSION = "fields.h5", "blackthorn fields file", 1


def write_fields(path: Path, causet: Causet, arrays: dict[str, np.ndarray], provenance: dict[str, Any]) -> None:
    attributes = {"format": FORMAT, "format_version": FORMAT_VERSION, "code_version": __version__} | provenance
    arrays = {"input_index": causet.input_index} | arrays
    if causet.has_events:
        attributes["spacetime"], arrays["events"] = json.dumps(causet.description()["spacetime"]), causet.events
    with drafting(path) as draft, draft.open("w+b") as raw, h5py.File(raw, "w", libver=OPTIONS["libver"]) as file:
        set_attributes(file, attributes)
        for name, values in arrays.items():
            file.create_dataset(name, data=values, fletcher32=bool(values.size))


def read_fields(path: Path, without: tuple[str, ...] = ()) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
    """The arrays and the attributes."""
    path = path / FILE_NAME if path.is_dir() else path
    file, attributes = open_result(path, FORMAT, FORMAT_VERSION)
    with file, reporting_damage(path):
        return {name: file[name][...] for name in file if name not in without}, attributes


@checked
def load_fields(path: str | os.PathLike[str]) -> Result:
    """Read the arrays that the thorn FieldOutput or `SJState.save` has written.

    Parameters
    ----------
    path : str or path
        The file, or a run's folder that holds a fields.h5.

    Returns
    -------
    Result
        The arrays, by name. Their rows go by label.

    Examples
    --------
    >>> diamond = cs.from_order([(0, 1), (0, 2), (1, 3), (2, 3)], elements=4)
    >>> cs.sj_state(diamond, dimension=2).save("modes.h5")
    >>> cs.load_fields("modes.h5")["modes"].shape
    (4, 1)
    """
    return Result(read_fields(Path(path))[0])


def describe_fields(path: Path) -> str:
    """It reads, and so checks, all of the file."""
    arrays = read_fields(path)[0]
    return f"{path}: {', '.join(arrays)} of {len(arrays['input_index']):,} elements"
