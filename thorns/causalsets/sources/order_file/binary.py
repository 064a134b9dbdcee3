"""An order among the arrays of a binary file: a matrix, pairs, or one of a stack of matrices."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import issparse

from blackthorn import InputError
from blackthorn.errors import suggestion
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from causalsets.relation.closure.graph import Graph, from_matrix
from causalsets.relation.closure.nodes import as_names
from causalsets.sources.arrays import Arrays
from causalsets.sources.order_file.numbering import NONE, check_numbers, numbered
from causalsets.sources.order_file.request import Found, Request

EXPORTED = ("links", "relations")
SIZES = re.compile(r"(\w*?_?(count|size|cardinalit(y|ie))|n|(n|num|number_of)?_?(element|atom|node|point))s?", re.I)


def _shape(array: Any) -> tuple[int, ...]:
    """Return the shape of an array of real numbers, and () for anything else."""
    return tuple(array.shape or ()) if hasattr(array, "dtype") and array.dtype.kind in "biuf" else ()


def _could_be_order(array: Any) -> bool:
    return len(shape := _shape(array)) == 2 and (shape[0] == shape[1] > 1 or 2 in shape)


def _is_stack(array: Any) -> bool:
    return len(shape := _shape(array)) == 3 and shape[1] in (shape[0], shape[2])


def _in_memory(array: Any, source: str, part: Any = ...) -> np.ndarray:
    if entries := np.prod(_shape(array), dtype=float) / (1 if part is ... else len(array) or 1):
        refuse_if_larger_than_memory(8 * entries, f"Reading {source}", "Store a sparse matrix.")
    return np.asarray(array[part] if _shape(array) else array)


def _from_pairs(pairs: np.ndarray, request: Request) -> Graph:
    first, second = check_numbers(pairs, lambda k: f"{request.source}, pair {k // 2}").T
    return numbered(first, second, NONE, request)


def _from_export(arrays: Arrays, edges: str, request: Request) -> Found:
    pairs, count = np.asarray(arrays[edges]), np.size(arrays["input_index"])
    if _shape(pairs)[1:] != (2,):
        raise InputError(f"{request.source}: {edges} must be pairs of numbers, but it has the shape {pairs.shape}.")
    graph = _from_pairs(
        pairs, replace(request, first=0, elements=count if request.elements is None else request.elements)
    )
    names = as_names(np.ravel(arrays["names"]).tolist()) if "names" in arrays else None
    return Found(graph._replace(names=names if names and len(names) == len(graph.nodes) else None), "future")


def _name_of_order(arrays: Arrays, request: Request) -> str:
    if request.name:
        if request.name not in arrays:
            raise InputError(
                f"{request.source} has no array {request.name}.{suggestion(request.name, arrays, 'It has')}"
            )
        return request.name
    stacks = [name for name in arrays if _is_stack(arrays[name])]
    names = [name for name in arrays if len(arrays) == 1 or _could_be_order(arrays[name])]
    if stacks and len(arrays) > 1:  # MATLAB stores the sizes of two matrices as an array of the shape (1, 2)
        names = stacks + [name for name in names if min(_shape(arrays[name])) > 1]
    if len(names) != 1:
        held = ", ".join((names or list(arrays))[:10]) or "no arrays"
        advice = "Set name to the order's." if names else "It needs a square matrix."
        raise InputError(f"{request.source} holds {held}. {advice}")
    return names[0]


def _stated_size(arrays: Arrays, stack: str, count: int, index: int) -> int | None:
    """Return the entry for one matrix in a list of sizes that stands beside the stack."""
    group, sizes = stack.rpartition("/")[0], set()
    for name, array in arrays.items():
        beside, _, own = name.rpartition("/")
        if beside == group and SIZES.fullmatch(own) and _shape(array) in ((count,), (1, count), (count, 1)):
            sizes.add(np.ravel(array)[index].item())
    return int(size) if len(sizes) == 1 and float(size := sizes.pop()).is_integer() else None


def _from_stack(arrays: Arrays, name: str, is_matlab: bool, request: Request) -> Found:
    """MATLAB counts the matrices along the last axis, and other programs along the first."""
    stack, shape = arrays[name], _shape(arrays[name])
    if shape[0] == shape[1] and (is_matlab or shape[1] != shape[2]):
        stack = np.moveaxis(_in_memory(stack, request.source), 2, 0)
    index = request.chosen(len(stack))
    source, matrix = f"{request.source}: matrix {index} of {name}", _in_memory(stack, request.source, index)
    size = _stated_size(arrays, name, len(stack), index) if request.elements is None else request.elements
    if size is None and len(matrix) and not (matrix[-1].any() or matrix[:, -1].any()):
        request.warn(
            f"{source} ends in an empty row and column, which are taken as an element. "
            "If the matrix is padded, set elements to their true number."
        )
    if size is not None and (not 0 <= size <= len(matrix) or matrix[size:].any() or matrix[:, size:].any()):
        raise InputError(f"{source} should have {size} elements and then be padded with zeros, but it is not so.")
    return Found(from_matrix(matrix[:size, :size], source), orders=len(stack))


def from_arrays(arrays: Arrays, is_matlab: bool, request: Request) -> Found:
    source = request.source
    if "checksums/input_index" in arrays:
        raise InputError(f"{source} is a stored set. load and StoredCauset open it.")
    if "input_index" in arrays and (exported := [name for name in EXPORTED if name in arrays]):
        return _from_export(arrays, exported[0], request)
    name = _name_of_order(arrays, request)
    return _from_array(arrays, name, is_matlab, request)._replace(name=name)


def _from_array(arrays: Arrays, name: str, is_matlab: bool, request: Request) -> Found:
    source = request.source
    if _is_stack(arrays[name]):
        return _from_stack(arrays, name, is_matlab, request)
    if issparse(arrays[name]):
        return Found(from_matrix(arrays[name], source))
    array = _in_memory(arrays[name], source)
    is_list = _could_be_order(array) and 2 in array.shape and request.layout != "matrix"
    if is_list and (array.shape != (2, 2) or array.max() > 1 or request.layout == "pairs"):
        return Found(_from_pairs(array if array.shape[1] == 2 else array.T, request))
    if request.layout not in (None, "matrix"):
        raise InputError(f'{source}: the array has the shape {array.shape}, and not the layout "{request.layout}".')
    return Found(from_matrix(array, source))
