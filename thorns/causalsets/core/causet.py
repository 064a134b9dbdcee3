"""A causal set: events and their order."""

import operator
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from blackthorn import InputError
from blackthorn.log import byte_size
from blackthorn.resources import node_memory
from blackthorn.workspace import Workspace
from causalsets.core.bit_matrix import BitMatrix
from causalsets.core.lists import Lists, sorted_pairs


def refuse_if_larger_than_memory(size: float, what: str, advice: str) -> None:
    if size > node_memory():
        raise InputError(
            f"{what} would take {byte_size(size)}, but there is {byte_size(node_memory())} of memory. {advice}"
        )


class Causet:
    """Elements are labelled 0 to N − 1, naturally: if i precedes j then i < j. `relate` and `load` make these."""

    def __init__(
        self,
        events: Any,
        input_index: Any,
        relation: BitMatrix | Lists,
        make_spacetime: Callable[[], Any],
        links: Lists | None = None,
        provenance: dict[str, Any] | None = None,
    ) -> None:
        self._events, self._input_index, self._make_spacetime = events, input_index, make_spacetime
        self._relation, self._links = relation, links
        self._provenance = provenance or {}

    def __len__(self) -> int:
        return self._relation.elements

    def __repr__(self) -> str:
        links = "" if self._links is None else f", {self._links.count:,} links"
        described = self._provenance.get("spacetime") or self.spacetime.description()
        arguments = ", ".join(f"{name}={value!r}" for name, value in described["arguments"].items())
        return f"<Causet of {len(self):,} elements in {described['name']}({arguments}): {self.relations:,} relations{links}, {self.storage}>"

    @cached_property
    def events(self) -> np.ndarray:
        """t, r, θ, φ of each element, with shape (N, 4)."""
        return self._events[:]

    @cached_property
    def input_index(self) -> np.ndarray:
        """Each element's row among the events as they were given or sprinkled."""
        return self._input_index[:]

    @cached_property
    def spacetime(self) -> Any:
        return self._make_spacetime()

    @property
    def relations(self) -> int:
        """The number of related pairs."""
        return self._relation.count

    @property
    def storage(self) -> str:
        """How the relation is held: "dense" or "sparse"."""
        return self._relation.storage

    @property
    def parameters(self) -> dict[str, Any]:
        """Of the run that made a stored set, by Thorn::parameter."""
        return dict(self._provenance.get("parameters", {}))

    def _labels(self, labels: Any) -> np.ndarray:
        labels = np.asarray(labels)
        if labels.size and labels.dtype.kind not in "iu":
            raise TypeError(f"Labels are whole numbers, not {labels.dtype}.")
        outside = (labels < 0) | (labels >= len(self))
        if outside.any():
            raise IndexError(f"There is no element {labels[outside][0]}: the set has {len(self)}, labelled from 0.")
        return labels.astype(np.int64)

    def precedes(self, i: Any, j: Any) -> Any:
        """Whether element i precedes element j. Arrays of labels are broadcast."""
        i, j = np.broadcast_arrays(self._labels(i), self._labels(j))
        verdicts = self._relation.contains(i.flatten(), j.flatten()).reshape(i.shape)
        return verdicts if i.ndim else bool(verdicts)

    def future(self, i: int) -> np.ndarray:
        """The labels of the elements that i precedes, in order."""
        return self._relation.future(int(self._labels(operator.index(i))))

    def past(self, i: int) -> np.ndarray:
        """The labels of the elements that precede i, in order."""
        return self._relation.past(int(self._labels(operator.index(i))))

    def matrix(self) -> np.ndarray:
        """The relation as N × N booleans, strictly upper triangular."""
        refuse_if_larger_than_memory(
            len(self) ** 2, "The matrix", "future, past and precedes read only what they need."
        )
        return self._relation.matrix()

    def links(self) -> np.ndarray:
        """The related pairs with no element between them, with shape (L, 2), in order."""
        return sorted_pairs(self._link_lists())

    def _link_lists(self, workspace: Workspace | None = None) -> Lists:
        if self._links is None:
            from causalsets.core.reduction import find_links

            self._links = find_links(self._relation, workspace or Workspace())
        return self._links
