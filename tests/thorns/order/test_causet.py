"""The calls of a set, against its matrix."""

import networkx
import numpy as np
import pytest

import causalsets as cs

from helpers import between

HOLE = cs.Schwarzschild()


@pytest.mark.parametrize("storage", ["dense", "sparse"])
@pytest.mark.parametrize("elements", [0, 1, 2, 256, 1100])
def test_queries_and_links_against_the_matrix(elements, storage):
    causet = cs.relate(HOLE, cs.sprinkle(HOLE, elements=elements, t_max=14), storage=storage)
    matrix, labels = causet.matrix(), np.arange(elements)
    assert (len(causet), causet.relations) == (elements, matrix.sum())
    np.testing.assert_array_equal(causet.links(), np.argwhere(matrix & (between(matrix) == 0)))
    np.testing.assert_array_equal(causet.precedes(labels[:, None], labels), matrix)
    for i in labels[::97]:
        np.testing.assert_array_equal(causet.future(i), np.flatnonzero(matrix[i]))
        np.testing.assert_array_equal(causet.past(i), np.flatnonzero(matrix[:, i]))
        assert causet.precedes(i, elements - 1) is bool(matrix[i, -1])
    with pytest.raises(IndexError):
        causet.future(elements)


def test_subsets_and_conversions():
    causet = cs.relate(HOLE, cs.sprinkle(HOLE, elements=400))
    matrix, inside = causet.matrix(), causet.events[:, 1] < 2
    part = causet.subset(inside)
    np.testing.assert_array_equal(part.matrix(), matrix[inside][:, inside])
    np.testing.assert_array_equal(part.input_index, causet.input_index[inside])
    assert len(part.links()) == len(cs.relate(HOLE, part.events).links())
    assert len(causet.subset([])) == 0
    np.testing.assert_array_equal(causet.to_sparse().toarray(), matrix)
    graph = causet.to_networkx()
    assert set(graph.edges) == set(networkx.transitive_reduction(causet.to_networkx(links=False)).edges)
    assert graph.nodes[7]["r"] == causet.events[7, 1]
