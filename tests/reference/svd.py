"""The payload of `svd`."""

import numpy as np

from tests.reference.entropy import row_of_numbers
from tests.reference.fields import Bits


def decode(fields, header):
    layout, count = fields.number(), fields.number()
    planes, strengths = fields.take(count), fields.floats(count, 64)
    length = header.height + header.width
    if layout == 2:
        bits = Bits(fields.take((2 * count + 7) // 8))
        summed = [(bits.take(1), bits.take(1)) for _ in range(count)]
        factors = np.array(row_of_numbers(fields.rest(), count * length))
    else:
        summed = [(0, 0)] * count
        factors = fields.floats(count * length, (32, 64)[layout])
    values = np.zeros((header.height, header.width, header.planes))
    for layer, own in enumerate(factors.reshape(count, length)):
        pair = zip(np.split(own, [header.height]), summed[layer], strict=True)
        column, row = (np.cumsum(line) if running else line for line, running in pair)
        values[:, :, planes[layer]] += np.outer(column * strengths[layer], row)
    return values, layout
