"""Sort and reorder millions of rows, on the spare cores where that helps."""

import numpy as np

from blackthorn.parallel.spare_cores import in_parts

FEWEST_PACKED = 4096  # rows; fewer are sorted plainly


def order_by(keys: np.ndarray, *tie_breakers: np.ndarray, groups: np.ndarray | None = None) -> np.ndarray:
    """Return the order of finite keys, as `np.lexsort` would with the tie-breakers and then the row's number.

    `groups`, from 0 to 3, come before the keys. Sorting integers is several times quicker, so each row becomes one: its
    group, its key's leading bits, and its number.
    """
    count, bits = len(keys), len(keys).bit_length()
    columns = *reversed(tie_breakers), keys, *([] if groups is None else [groups])
    if count < FEWEST_PACKED:
        return np.lexsort(columns)
    ends = in_parts(lambda part: (keys[part].min(), keys[part].max()), count)
    packed, least, width = np.empty(count, np.int64), np.min(ends), float(np.ptp(ends))

    def pack(part: slice) -> None:
        leading = ((keys[part] - least) * (2.0 ** (60 - bits) / max(width, 1e-280))).astype(np.int64)
        packed[part] = leading << bits | np.arange(part.start, part.stop)
        if groups is not None:
            packed[part] |= groups[part].astype(np.int64) << 61

    in_parts(pack, count)
    packed.sort()
    ties = in_parts(lambda part: part.start + np.flatnonzero((packed[1:][part] ^ packed[part]) < 1 << bits), count - 1)
    in_parts(lambda part: np.bitwise_and(packed[part], (1 << bits) - 1, out=packed[part]), count)
    places = np.union1d(np.concatenate(ties), np.concatenate(ties) + 1)
    rows = packed[places]
    packed[places] = rows[np.lexsort((rows, *(column[rows] for column in columns)))]
    return packed


def in_order(rows: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return rows[order]."""
    chosen = np.empty((len(order), *rows.shape[1:]), rows.dtype)
    in_parts(lambda part: rows.take(order[part], axis=0, out=chosen[part], mode="clip"), len(order))
    return chosen
