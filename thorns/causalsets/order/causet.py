"""A causal set: an order, and the events that it may have come from."""

from __future__ import annotations

import copy
import io
import os
from functools import cached_property
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, overload

import numpy as np

from blackthorn import InputError, Workspace
from blackthorn.arguments import ArgumentError, checked, warn_caller
from blackthorn.parallel.resources import refuse_if_larger_than_memory
from blackthorn.parallel.threads import chosen_workspace
from blackthorn.storage.files import drafting, make_way
from blackthorn.storage.own_file import writing_into
from causalsets.geometry.bounds import Bounds
from causalsets.geometry.events import COORDINATES
from causalsets.order import reader, writer
from causalsets.order.bit_matrix import BitMatrix
from causalsets.order.blocks import Blocks, sorted_pairs
from causalsets.order.file_format import FILE_NAME
from causalsets.order.labels import as_labels, chosen_labels
from causalsets.order.lists import Lists, restricted
from causalsets.order.names import packed, unpacked
from causalsets.order.origin import Origin
from causalsets.spacetimes.base.description import check_same, shown

if TYPE_CHECKING:
    from networkx import DiGraph
    from numpy.typing import ArrayLike, NDArray
    from scipy.sparse import csr_array

    from causalsets.geometry.interval import Interval
    from causalsets.geometry.region import Region
    from causalsets.spacetimes.base.spacetime import Spacetime

NO_EVENTS = "This set is an order alone, with no events and no spacetime"


class Causet:
    """A causal set. `generate`, `relate`, `from_order`, `read_order`, `random_order` and `load` return one.

    Its `len` elements are labelled 0 to N − 1, naturally: if i precedes j then i < j. A label is not the row that an
    element had in the input; `input_index` gives that. A set can be pickled; one from `load` pickles as its path.
    """

    def __init__(
        self,
        relation: BitMatrix | Lists,
        input_index: Any,
        events: Any = None,
        origin: Origin | None = None,
        links: Lists | None = None,
        source: reader.Source | None = None,
        names: Any = None,
    ) -> None:
        if not isinstance(relation, BitMatrix | Lists):
            raise ArgumentError("A Causet is made by generate, relate, from_order, read_order, random_order or load.")
        self._relation, self._input_index, self._events = relation, input_index, events
        self._origin, self._links, self._source = origin or Origin(), links, source
        self._names = names

    def __len__(self) -> int:
        return self._relation.elements

    def __repr__(self) -> str:
        links, where = "" if self._links is None else f", {self._links.count:,} links", "with no events"
        if spacetime := self._origin.given.get("spacetime"):
            where = f"in {shown(spacetime)}"
        return f"<Causet of {len(self):,} elements {where}: {self.relations:,} relations{links}, {self.storage}>"

    def __reduce__(self) -> tuple[Any, ...]:
        if self._source is not None:
            given = self._origin.given_spacetime
            return _reopen, (str(self._source.path), self._source.fingerprint, *[given] * (given is not None))
        self._write(image := io.BytesIO())
        spacetime = self._origin.given_spacetime  # ours are made again from the file, wherever their classes move
        is_ours = type(spacetime).__module__.startswith("causalsets.")
        return _restore, (image.getvalue(), None if is_ours else spacetime)

    @property
    def has_events(self) -> bool:
        """False for an order alone, whose `events` and `spacetime` raise InputError."""
        return self._events is not None

    @cached_property
    def events(self) -> NDArray[np.float64]:
        """t, r, θ, φ of each element, by label, with shape (N, 4)."""
        if not self.has_events:
            raise InputError(f"{NO_EVENTS}.")
        return self._events[:]

    @cached_property
    def input_index(self) -> NDArray[np.int64]:
        """For each label, the element's row or node in the input. `values[causet.input_index]` orders by label."""
        return self._input_index[:]

    @cached_property
    def names(self) -> NDArray[np.object_] | None:
        """For each label, the text that named the element in the input. It is None if the input only numbered them."""
        return None if self._names is None else unpacked(self._names)

    @property
    def spacetime(self) -> Spacetime:
        """The spacetime that the events lie in."""
        if not self.has_events:
            raise InputError(f"{NO_EVENTS}.")
        return self._origin.spacetime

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
        return dict(self._origin.given.get("parameters", {}))

    @property
    def bounds(self) -> Bounds | None:
        """The ranges of t, r, θ and φ that were sprinkled; None if they are not known, and for a causal interval."""
        return self._origin.bounds

    @property
    def region(self) -> Region | Interval | None:
        """What was sprinkled, for a set from `generate` or from a run; else None."""
        return self._origin.region

    @property
    def volume(self) -> float | None:
        """Of the `region`, or None."""
        return self._origin.volume

    @property
    def density(self) -> float | None:
        """Of the sprinkling, which for a fixed number of elements is N over the volume; None if unknown or uneven."""
        return self._origin.density(len(self))

    def description(self) -> dict[str, Any]:
        """Returns what the set's file says of its origin, as far as that is known: `spacetime`, `region` or
        `interval`, `seed`, `realisation`, `parameters` and `parameter_file`.
        """
        return copy.deepcopy(self._origin.described)

    @overload
    def precedes(self, i: int, j: int) -> bool: ...

    @overload
    def precedes(self, i: ArrayLike, j: ArrayLike) -> NDArray[np.bool_]: ...

    @checked
    def precedes(self, i: ArrayLike, j: ArrayLike) -> NDArray[np.bool_] | bool:
        """Returns whether element `i` precedes element `j`. Arrays of labels are broadcast."""
        i, j = as_labels(i, len(self)), as_labels(j, len(self))
        try:
            i, j = np.broadcast_arrays(i, j)
        except ValueError:
            raise InputError(f"The shapes of i and j, {i.shape} and {j.shape}, do not broadcast.") from None
        verdicts = self._relation.contains(i.ravel(), j.ravel()).reshape(i.shape)
        return verdicts if i.ndim else bool(verdicts)

    @checked
    def future(self, i: int) -> NDArray[np.int64]:
        """Returns the labels of the elements that `i` precedes, in order."""
        return self._relation.future(int(as_labels(i, len(self))))

    @checked
    def past(self, i: int) -> NDArray[np.int64]:
        """Returns the labels of the elements that precede `i`, in order."""
        return self._relation.past(int(as_labels(i, len(self))))

    @checked
    def interval(self, i: int, j: int) -> NDArray[np.int64]:
        """Returns the labels of the elements between `i` and `j`, in order; neither end is among them."""
        future = self.future(i)
        return future[self.precedes(future, j)]

    @checked
    def subset(self, labels: ArrayLike) -> Causet:
        """Returns the set of some elements, given by `labels` or a mask.

        They keep their order, their `input_index` and their `names`.
        """
        kept = chosen_labels(labels, len(self))
        events = self.events[kept] if self.has_events else None
        names = None if self.names is None else packed(self.names[kept])
        relation, origin = restricted(self._relation, kept), self._origin.of_a_part()
        return Causet(relation, self.input_index[kept], events, origin, names=names)

    @checked
    def to_sparse(
        self, *, links: bool = False, workspace: Workspace | None = None, threads: int | None = None
    ) -> csr_array:
        """Returns the relation, or with `links` the links, as a boolean scipy.sparse.csr_array."""
        from scipy.sparse import csr_array

        pairs = sorted_pairs(self.blocks(links=links, workspace=workspace, threads=threads), bytes_each=40)
        return csr_array((np.ones(len(pairs), bool), pairs.T), shape=(len(self), len(self)))

    @checked
    def to_networkx(
        self, *, links: bool = True, workspace: Workspace | None = None, threads: int | None = None
    ) -> DiGraph:
        """Returns the `links`, or else the whole relation, as a networkx.DiGraph whose nodes are the labels.

        A node's attributes are its coordinates. In a set with no events, a node has the attribute `name` instead, if
        the input named or numbered the elements differently from their labels.
        """
        import networkx

        graph = networkx.DiGraph()
        events = self.events.tolist() if self.has_events else [()] * len(self)
        graph.add_nodes_from((label, dict(zip(COORDINATES, event, strict=False))) for label, event in enumerate(events))
        if (names := given_names(self)) is not None:
            networkx.set_node_attributes(graph, dict(enumerate(names)), "name")
        graph.add_edges_from(
            sorted_pairs(self.blocks(links=links, workspace=workspace, threads=threads), bytes_each=350).tolist()
        )
        return graph

    def matrix(self) -> NDArray[np.bool_]:
        """Returns the relation as N × N booleans, strictly upper triangular."""
        refuse_if_larger_than_memory(
            len(self) ** 2, "The matrix", "future, past and precedes read only what they need."
        )
        return self._relation.matrix()

    @checked
    def links(self, *, workspace: Workspace | None = None, threads: int | None = None) -> NDArray[np.int64]:
        """Returns the related pairs with no element between them, with shape (L, 2), in order.

        They are found on all usable cores, or on at most `threads`.
        """
        return sorted_pairs(self.blocks(links=True, workspace=workspace, threads=threads))

    @checked
    def blocks(self, *, links: bool = False, workspace: Workspace | None = None, threads: int | None = None) -> Blocks:
        """Returns the related pairs, or with `links` the links, as `Blocks`: for work on sets of any size.

        Links are found when they are first asked for, by a `workspace`'s ranks or at most `threads`, and are kept.
        """
        if not links:
            return Blocks(self._relation)
        if not (workspace or Workspace()).holds_on_all_ranks(self._links is not None) or self._links is None:
            from causalsets.order.reduction import find_links

            self._links = find_links(self.blocks(), chosen_workspace(workspace, threads))
        return Blocks(self._links)

    @checked
    def mapped(self, *, workspace: Workspace | None = None) -> Causet:
        """Returns the same set, for many scattered queries: a relation on disk is checked, and then mapped.

        The ranks of a `workspace` share the checking.
        """
        relation = self._relation.mapped(workspace)
        return Causet(relation, self._input_index, self._events, self._origin, self._links, self._source, self._names)

    @checked
    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the set, with any links that have been found, as a file that `load` and StoredCauset open.

        If `path` is a folder, the file is causet.h5 in it. A file that exists is replaced only with `overwrite`.
        """
        path = Path(path, FILE_NAME) if Path(path).is_dir() else Path(path)
        size = writer.BYTES_OF_AN_ELEMENT * len(self) + sum(map(writer.stored_bytes, self._parts().values()))
        make_way([path], size + (0 if self._names is None else len(self._names)), overwrite)
        with drafting(path) as draft, draft.open("w+b") as raw:
            self._write(raw)
        if cause := self._origin.unstored_arguments():
            warn_caller(cause)

    def _parts(self) -> dict[str, Blocks]:
        return {"relation": self.blocks()} | ({} if self._links is None else {"links": self.blocks(links=True)})

    def _write(self, raw: IO[bytes]) -> None:
        with writing_into(raw) as workspace:
            for group, blocks in self._parts().items():
                writer.write_pairs(workspace, group, blocks)
            events = self.events if self.has_events else None
            writer.write_elements(workspace, events, self.input_index, self.names, self._origin.described)


def set_or_spacetime(first: Causet | Spacetime | None, causet: Causet | None) -> Causet | Spacetime:
    """Return the one of a call's first argument and its keyword `causet` that was given."""
    if (given := causet if first is None else first) is None or (first is not None and causet is not None):
        raise ArgumentError("Give one Causet, or else a spacetime and events.")
    return given


def are_inside(causet: Causet) -> np.ndarray:
    """Say which elements lie inside the event horizon. With no events or no horizon, none does."""
    from causalsets.spacetimes.base.spacetime import horizon_of

    horizon = horizon_of(causet.spacetime) if causet.has_events else None
    return horizon.contains(causet.events) if horizon else np.zeros(len(causet), bool)


def given_names(causet: Causet) -> list[str] | None:
    """Return what the input called each element of a set with no events, or None if the labels say the same."""
    if causet.names is not None:
        return causet.names.tolist()
    if causet.has_events or np.array_equal(causet.input_index, np.arange(len(causet))):
        return None
    return list(map(str, causet.input_index.tolist()))


def from_contents(
    contents: reader.Contents, source: reader.Source | None = None, spacetime: Spacetime | None = None
) -> Causet:
    origin = Origin(contents.attributes, spacetime, file=source.path if source else None)
    relation, input_index, events, links, names, _ = contents
    return Causet(relation, input_index, events, origin, links, source, names)


@checked
def load(path: str | os.PathLike[str], *, spacetime: Spacetime | None = None) -> Causet:
    """Returns the `Causet` in a causet.h5 at `path`, or in the one in a run's folder.

    Only what is asked for is read, and checked against its checksum, so the set may be larger than the memory.
    """
    contents, source = reader.read_file(Path(path))
    if spacetime is not None:
        check_same(contents.attributes.get("spacetime"), spacetime, str(path))
    return from_contents(contents, source, spacetime)


# Pickles that users have stored name these two, so they stay in this module.


def _reopen(path: str, fingerprint: int, spacetime: Spacetime | None = None) -> Causet:
    contents, source = reader.read_file(Path(path))
    if source.fingerprint != fingerprint:
        raise InputError(f"{path} has been replaced since this set was pickled as its path.")
    return from_contents(contents, source, spacetime)


def _restore(image: bytes, spacetime: Spacetime | None) -> Causet:
    return from_contents(reader.read_image(image), spacetime=spacetime)
