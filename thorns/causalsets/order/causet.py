"""A causal set: events and their order."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from blackthorn import Workspace
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import COORDINATES
from causalsets.order.bit_matrix import BitMatrix
from causalsets.order.blocks import Blocks, sorted_pairs
from causalsets.order.lists import Lists, restricted

if TYPE_CHECKING:
    from networkx import DiGraph
    from numpy.typing import ArrayLike, NDArray
    from scipy.sparse import csr_array

    from causalsets.geometry.spacetime import Spacetime


class Causet:
    """A causal set. `relate` and `load` return one; it is not made directly.

    Its `len` elements are labelled 0 to N − 1, naturally: if i precedes j then i < j. A label is not the row that an
    event had in the input; `input_index` gives that.
    """

    def __init__(
        self,
        events: Any,
        input_index: Any,
        relation: BitMatrix | Lists,
        make_spacetime: Callable[[], Spacetime],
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
        return (
            f"<Causet of {len(self):,} elements in {described['name']}({arguments}): "
            f"{self.relations:,} relations{links}, {self.storage}>"
        )

    @cached_property
    def events(self) -> NDArray[np.float64]:
        """t, r, θ, φ of each element, with shape (N, 4)."""
        return self._events[:]

    @cached_property
    def input_index(self) -> NDArray[np.int64]:
        """Each element's row among the events as they were given or sprinkled."""
        return self._input_index[:]

    @cached_property
    def spacetime(self) -> Spacetime:
        """The spacetime that the events lie in."""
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

    @property
    def bounds(self) -> Bounds | None:
        """The ranges of t, r, θ and φ that a stored set was sprinkled into."""
        region = self._provenance.get("region")
        return region and Bounds(*(region[name] for name in Bounds._fields))

    def _labels(self, labels: Any) -> np.ndarray:
        labels = np.asarray(labels)
        if labels.size and labels.dtype.kind not in "iu":
            raise TypeError(f"Labels are whole numbers, not {labels.dtype}.")
        outside = (labels < 0) | (labels >= len(self))
        if outside.any():
            raise IndexError(f"There is no element {labels[outside][0]}: the set has {len(self)}, labelled from 0.")
        return labels.astype(np.int64)

    @overload
    def precedes(self, i: int, j: int) -> bool: ...

    @overload
    def precedes(self, i: ArrayLike, j: ArrayLike) -> NDArray[np.bool_]: ...

    def precedes(self, i: ArrayLike, j: ArrayLike) -> NDArray[np.bool_] | bool:
        """Returns whether element `i` precedes element `j`. Arrays of labels are broadcast."""
        i, j = np.broadcast_arrays(self._labels(i), self._labels(j))
        verdicts = self._relation.contains(i.flatten(), j.flatten()).reshape(i.shape)
        return verdicts if i.ndim else bool(verdicts)

    def future(self, i: int) -> NDArray[np.int64]:
        """Returns the labels of the elements that `i` precedes, in order."""
        return self._relation.future(int(self._labels(operator.index(i))))

    def past(self, i: int) -> NDArray[np.int64]:
        """Returns the labels of the elements that precede `i`, in order."""
        return self._relation.past(int(self._labels(operator.index(i))))

    def interval(self, i: int, j: int) -> NDArray[np.int64]:
        """Returns the labels of the elements between `i` and `j`, in order; neither end is among them."""
        future = self.future(i)
        return future[self.precedes(future, operator.index(j))]

    def subset(self, labels: ArrayLike) -> Causet:
        """Returns the set of some elements, given by `labels` or a mask. They keep their order and `input_index`."""
        labels = np.asarray(labels)
        if labels.dtype == bool and labels.shape != (len(self),):
            raise IndexError(
                f"A mask needs one entry for each of the {len(self)} elements, not the shape {labels.shape}."
            )
        labels = np.flatnonzero(labels) if labels.dtype == bool else np.unique(self._labels(labels))
        return Causet(
            self.events[labels], self.input_index[labels], restricted(self._relation, labels), self._make_spacetime
        )

    def to_sparse(self, *, links: bool = False) -> csr_array:
        """Returns the relation, or with `links` the links, as a boolean scipy.sparse.csr_array."""
        from scipy.sparse import csr_array

        pairs = sorted_pairs(self.blocks(links=links), bytes_each=40)
        return csr_array((np.ones(len(pairs), bool), pairs.T), shape=(len(self), len(self)))

    def to_networkx(self, *, links: bool = True) -> DiGraph:
        """Returns the `links`, or else the whole relation, as a networkx.DiGraph with coordinates on its nodes."""
        import networkx

        graph = networkx.DiGraph()
        graph.add_nodes_from(
            (label, dict(zip(COORDINATES, event, strict=True))) for label, event in enumerate(self.events.tolist())
        )
        graph.add_edges_from(sorted_pairs(self.blocks(links=links), bytes_each=350).tolist())
        return graph

    def matrix(self) -> NDArray[np.bool_]:
        """Returns the relation as N × N booleans, strictly upper triangular."""
        refuse_if_larger_than_memory(
            len(self) ** 2, "The matrix", "future, past and precedes read only what they need."
        )
        return self._relation.matrix()

    def links(self) -> NDArray[np.int64]:
        """Returns the related pairs with no element between them, with shape (L, 2), in order."""
        return sorted_pairs(self.blocks(links=True))

    def blocks(self, *, links: bool = False, workspace: Workspace | None = None) -> Blocks:
        """Returns the related pairs, or with `links` the links, as `Blocks`: for work on sets of any size.

        Links are found when they are first asked for, across the ranks of a `workspace`, and are then kept.
        """
        if not links:
            return Blocks(self._relation)
        if self._links is None:
            from causalsets.order.reduction import find_links

            self._links = find_links(self.blocks(), workspace or Workspace())
        return Blocks(self._links)

    def mapped(self) -> Causet:
        """Returns the same set, for many scattered queries: a relation on disk is checked once, and then mapped."""
        relation = self._relation.mapped()
        return Causet(self.events, self.input_index, relation, self._make_spacetime, self._links, self._provenance)
