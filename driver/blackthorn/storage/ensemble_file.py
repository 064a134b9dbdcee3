"""ensemble.h5: a dataset Thorn/quantity for each quantity, with a row for each realisation."""

from pathlib import Path
from typing import Any

import h5py
import numpy as np

from blackthorn.storage.files import naming
from blackthorn.storage.reading import open_result, reporting_damage
from blackthorn.storage.shared_file import OPTIONS, set_attributes

FILE_NAME = "ensemble.h5"
FORMAT = "blackthorn ensemble"
FORMAT_VERSION = 1
Table = dict[str, dict[str, np.ndarray]]


def write_ensemble(path: Path, table: Table, attributes: dict[str, Any]) -> None:
    with naming(path), path.open("w+b") as raw, h5py.File(raw, "w", libver=OPTIONS["libver"], track_order=True) as file:
        set_attributes(file, {"format": FORMAT, "format_version": FORMAT_VERSION} | attributes)
        for thorn, columns in table.items():
            group = file.create_group(thorn, track_order=True)
            for quantity, values in columns.items():
                group.create_dataset(quantity, data=values, fletcher32=bool(values.size))


def read_ensemble(path: Path) -> Table:
    path = path / FILE_NAME if path.is_dir() else path
    file, _ = open_result(path, FORMAT, FORMAT_VERSION)
    with file, reporting_damage(path):
        return {thorn: {quantity: group[quantity][...] for quantity in group} for thorn, group in file.items()}
