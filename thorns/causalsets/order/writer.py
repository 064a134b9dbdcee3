"""Writing a causal set's file. In a job the relation and the links are there already, written as they were found."""

import json
from typing import Any

import numpy as np

from blackthorn import Workspace, __version__
from causalsets.order.bit_matrix import block_at
from causalsets.order.blocks import Blocks
from causalsets.order.checksums import store, store_pieces
from causalsets.order.file_format import FORMAT, JSON_ATTRIBUTES, ORDER_ALONE, WITH_EVENTS
from causalsets.order.names import packed

UNKNOWN = {"seed": -1, "realisation": 0, "parameters": {}, "parameter_file": ""}
BYTES_OF_AN_ELEMENT = 40  # its event and its input_index


def stored_bytes(blocks: Blocks) -> int:
    return len(blocks) * blocks.size**2 // 8 if blocks.storage == "dense" else 4 * blocks.count + 12 * blocks.elements


def write_pairs(workspace: Workspace, group: str, blocks: Blocks) -> None:
    if workspace.holds(f"{group}/blocks") or workspace.holds(f"{group}/targets"):
        return
    if blocks.storage == "dense":
        shape, ends = (len(blocks) * blocks.size, blocks.size // 8), blocks.size * np.arange(1, len(blocks) + 1)
        store_pieces(workspace, f"{group}/blocks", shape, np.uint8, ends, lambda k: (blocks.bits(*block_at(k)),))
        workspace.annotate(group, {"block_size": blocks.size})
    else:
        for name, values in blocks.lists._asdict().items():
            store(workspace, f"{group}/{name}", values)
    workspace.annotate(group, {"count": blocks.count})


def write_elements(
    workspace: Workspace,
    events: np.ndarray | None,
    input_index: np.ndarray,
    names: np.ndarray | None,
    described: dict[str, Any],
) -> None:
    if events is not None:
        store(workspace, "events", events)
    store(workspace, "input_index", input_index.astype(np.int64))
    if names is not None:
        store(workspace, "names", packed(names))
    attributes = UNKNOWN | described
    attributes |= {name: json.dumps(attributes[name]) for name in JSON_ATTRIBUTES if name in attributes}
    version = ORDER_ALONE if events is None else WITH_EVENTS
    identity = {"format": FORMAT, "format_version": version, "code_version": __version__, "elements": len(input_index)}
    workspace.annotate("/", attributes | identity)
