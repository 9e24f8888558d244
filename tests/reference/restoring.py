"""The restoring of `wavelet-codec`, modes 4 and 5."""

import numpy as np

from tests.reference.network import matrices

MARGIN = 14  # Seven layers each look one square of two pixels further.


def layer(k, v):
    """Only the squares whose surroundings are all in `v`."""
    matrix = matrices("restore")[k]
    side = 1 if k == 7 else 3
    rows, columns = v.shape[0] - side + 1, v.shape[1] - side + 1
    around = np.concatenate([v[i : i + rows, j : j + columns] for i, j in np.ndindex(side, side)], axis=2)
    return (around @ matrix[:-1] + 256 * matrix[-1] + 512) >> 10


def lit(v):
    return v.clip(0, 32767)


def network(colours):
    """H × W × 3 inputs become each pixel's three c."""
    height, width, _ = colours.shape
    padded = np.pad(colours, ((MARGIN, MARGIN + height % 2), (MARGIN, MARGIN + width % 2), (0, 0)), mode="edge")
    squares = np.concatenate([padded[r::2, s::2] for r, s in np.ndindex(2, 2)], axis=2)
    v = lit(layer(0, squares.astype(np.int32)))
    for k in 1, 3, 5:
        v = lit(v[2:-2, 2:-2] + layer(k + 1, lit(layer(k, v))))
    c = layer(7, v).clip(-32767, 32767)[:, :, :12].astype(np.int64)
    rows, columns, _ = c.shape
    return c.reshape(rows, columns, 2, 2, 3).swapaxes(1, 2).reshape(2 * rows, 2 * columns, 3)[:height, :width]


def restore(fine, unit, grey, colour, top):
    centred = fine - 2**23
    is_colour = fine.shape[2] > 2
    colours = centred[:, :, [0, 1, 2] if is_colour else [0, 0, 0]]
    c = network((colours * (2**31 // unit) >> 24).clip(-32767, 32767))
    total = c.sum(axis=2, keepdims=True)
    if is_colour:
        centred[:, :, :3] += (grey * total + colour * (3 * c - total)) * unit // 6144
    else:
        centred[:, :, :1] += grey * total * unit // 6144
    shift = 24 - top.bit_length()
    return np.clip((top + 1) // 2 + ((centred + 2**shift // 2) >> shift), 0, top)
