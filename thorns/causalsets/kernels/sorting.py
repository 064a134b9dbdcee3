"""Sort and reorder millions of rows, on the spare cores where that helps."""

import numpy as np

from blackthorn.parallel.spare_cores import in_parts

FEWEST_PACKED = 4096  # rows; fewer are sorted plainly


def order_by(keys: np.ndarray, *tie_breakers: np.ndarray) -> np.ndarray:
    """Return the order of finite keys, as `np.lexsort` would with the tie-breakers and then the row's number.

    Sorting integers is several times quicker. Each holds a key's leading bits, and then its row.
    """
    count, bits = len(keys), len(keys).bit_length()
    if count < FEWEST_PACKED or not 1e-290 < (width := float(np.ptp(keys))) < np.inf:
        return np.lexsort((*reversed(tie_breakers), keys))
    packed, least = np.empty(count, np.int64), keys.min()

    def pack(part: slice) -> None:
        leading = ((keys[part] - least) * (2.0 ** (62 - bits) / width)).astype(np.int64)
        packed[part] = leading << bits | np.arange(part.start, part.stop)

    in_parts(pack, count)
    packed.sort()
    ties = np.flatnonzero((packed[1:] ^ packed[:-1]) < 1 << bits)
    packed &= (1 << bits) - 1
    places = np.union1d(ties, ties + 1)
    rows = packed[places]
    packed[places] = rows[np.lexsort((rows, *(each[rows] for each in (*reversed(tie_breakers), keys))))]
    return packed


def in_order(rows: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return rows[order]."""
    chosen = np.empty((len(order), *rows.shape[1:]), rows.dtype)
    in_parts(lambda part: rows.take(order[part], axis=0, out=chosen[part], mode="clip"), len(order))
    return chosen
