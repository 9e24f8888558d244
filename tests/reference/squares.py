"""The payload of `best-basis`."""

import numpy as np

from tests.reference.bands import bands_of
from tests.reference.fields import Bits
from tests.reference.terms import read_synopsis, undo_transform


def leaves(bits, header, level, y=0, x=0):
    """The (y, x, side) of each square that is left."""
    if level and bits.left() and bits.take(1):
        for r, s in np.ndindex(2, 2):
            down, across = y + (r << level - 1), x + (s << level - 1)
            if down < header.height and across < header.width:
                yield from leaves(bits, header, level - 1, down, across)
    else:
        yield y, x, 2**level


def read_squares(fields, header):
    return list(leaves(Bits(fields.block()), header, (max(header.height, header.width) - 1).bit_length()))


def place_of_average(y, x):
    """The level and orientation of the band that has the average of a square that is not at (0, 0)."""
    level = ((y | x) & -(y | x)).bit_length()
    return level, (x >> level - 1) % 2 + 2 * ((y >> level - 1) % 2)


def decode(fields, header):
    squares = read_squares(fields, header)
    name, coefficients, layout = read_synopsis(fields, header)
    bands = bands_of(header.height, header.width)
    whole = {(band.level, band.orientation): coefficients[band.area] for band in bands}
    values = np.zeros((header.height, header.width, header.planes))
    for y, x, side in squares:
        area = values[y : y + side, x : x + side]
        own = np.zeros((header.planes, *area.shape[:2]))
        for band in bands_of(*area.shape[:2]):
            level, orientation = band.level, band.orientation
            if orientation == 0:
                level, orientation = place_of_average(y, x) if y or x else (bands[0].level, 0)
            own[band.area] = whole[level, orientation][:, y >> level :, x >> level :][:, : band.height, : band.width]
        area[:] = undo_transform(own, name)
    return values, layout
