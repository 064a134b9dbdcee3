"""Writing what describes a causal set; the relation and the links are written as they are computed."""

import json
from typing import Any

import numpy as np

from blackthorn.workspace import Workspace
from causalsets.core.causet import Causet
from causalsets.core.checksums import store

FORMAT = "blackthorn causal set"
FORMAT_VERSION = 1
FILE_NAME = "causet.h5"


def describe_set(workspace: Workspace, causet: Causet, provenance: dict[str, Any], seed: int | None) -> None:
    store(workspace, "events", causet.events)
    store(workspace, "input_index", causet.input_index.astype(np.int64))
    attributes = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "elements": len(causet),
        "seed": -1 if seed is None else seed,
    }
    workspace.annotate("/", attributes | {"spacetime": json.dumps(causet.spacetime.description())} | provenance)
