"""Writing what describes a causal set; the relation and the links are written as they are computed."""

import json
from typing import Any

import numpy as np

from blackthorn import Workspace
from causalsets.geometry.events import EventSource
from causalsets.order.causet import Causet
from causalsets.order.checksums import store

FORMAT = "blackthorn causal set"
FORMAT_VERSION = 1
FILE_NAME = "causet.h5"


def describe_set(workspace: Workspace, causet: Causet, provenance: dict[str, Any], source: EventSource) -> None:
    store(workspace, "events", causet.events)
    store(workspace, "input_index", causet.input_index.astype(np.int64))
    attributes: dict[str, Any] = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "elements": len(causet),
        "seed": getattr(source, "seed", -1),
    }
    if source.region is not None:
        attributes["region"] = json.dumps(source.region.bounds._asdict() | {"density": source.density})
    workspace.annotate("/", attributes | {"spacetime": json.dumps(causet.spacetime.description())} | provenance)
