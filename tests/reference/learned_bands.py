"""The learned bands of `wavelet-codec`, modes 4 and 5."""

from collections import defaultdict, namedtuple

import numpy as np

from tests.reference.bands import bands_of
from tests.reference.entropy import Coder, parts
from tests.reference.network import AROUND, EARLIER, Network, squeeze

Tap = namedtuple("Tap", "back up source down across signed weight")


def taps_of(band, bands):
    """A tap's `source` is its band, or None if it is always 0."""
    find = {(each.level, each.orientation): each for each in bands}.get
    o = band.orientation
    o1, o2 = [each for each in (1, 2, 3) if each != o][:2]
    table = [
        (0, 0, o, EARLIER[:14], 10),
        (0, 0, o1, AROUND, 9),
        (0, 0, o2, AROUND[:5], 3),
        (1, 0, o, AROUND, 5),
        (2, 0, o, AROUND[:5], 1),
        (1, 0, o1, AROUND[:1], 0),
        (1, 0, o2, AROUND[:1], 0),
        (0, 1, o, AROUND, 5),
        (0, 1, o1, AROUND[:5], 0),
        (0, 1, o2, AROUND[:5], 0),
    ]
    for back, up, orientation, offsets, signed in table:
        is_later = back == up == 0 and orientation > o
        source = None if is_later else find((band.level + up, orientation))
        for k, offset in enumerate(offsets):
            if (back, up, orientation) == (0, 0, o):
                weight = 3 if k < 2 else 2 if k < 6 else 1
            else:
                weight = (back == 0) + (offset == (0, 0))
            yield Tap(back, up, source, *offset, k < signed, weight)


class BandReader:
    """Reads one band of one plane. `seen` holds the part's S, keyed by (plane, y, x)."""

    def __init__(self, network, seen, plane, band, bands):
        self.network, self.seen, self.plane, self.band = network, seen, plane, band
        self.taps = list(taps_of(band, bands))
        self.kind, self.depth = min(plane, 2), min(band.level, 5) - 1

    def values(self, i, j):
        return [
            self.seen[self.plane - back, source.top + (i >> up) + down, source.left + (j >> up) + across]
            if source
            else 0
            for back, up, source, down, across, _, _ in self.taps
        ]

    def read_row(self, i, into):
        band, seen, plane = self.band, self.seen, self.plane
        before = [
            sum(tap.weight * (abs(value) >> 7) for tap, value in zip(self.taps, self.values(i, j), strict=True))
            for j in range(band.width)
        ]
        state = 0
        for j in range(band.width):
            y, x = band.top + i, band.left + j
            busy = before[j] + 3 * (abs(seen[plane, y, x - 1]) >> 7) + 2 * (abs(seen[plane, y, x - 2]) >> 7)
            odd, quiet = state % 2, busy < 8
            index = 0
            if not quiet or self.network.coder.flag(("Zero", self.kind, min(self.depth, 2), odd, busy)):
                group = 3 * min(plane, 1) + max(band.orientation - 1, 0)
                index = self.network.learned(self.inputs(i, j, odd), group, 2 * min(plane, 1) + odd, quiet)
            into[j] = multiple = 2 * index - odd * ((index > 0) - (index < 0))
            seen[plane, y, x] = squeeze(multiple)
            state = (state ^ 11 * odd ^ 4 * (index % 2)) >> 1

    def inputs(self, i, j, odd):
        inputs = [256 * (depth == self.depth) for depth in range(5)]
        inputs += [256 * (self.kind == 2), 256 * odd, 256 * (j % 2), 256 * (i % 2)]
        for back in 1, 2:
            echo = self.echo(back, self.band.top + i, self.band.left + j) if back <= self.kind else 0
            inputs += [echo, abs(echo)]
        is_second = (j if self.band.orientation == 1 else i) % 2
        for tap, value in zip(self.taps, self.values(i, j), strict=True):
            inputs.append(abs(value))
            if tap.signed:
                inputs += [value] if not tap.up else [0, value] if is_second else [value, 0]
        return inputs

    def echo(self, back, y, x):
        seen, plane = self.seen, self.plane
        pairs = [(seen[plane - back, y + dy, x + dx], seen[plane, y + dy, x + dx]) for dy, dx in EARLIER[:6]]
        return 2 * seen[plane - back, y, x] * sum(t * s for t, s in pairs) // (65536 + sum(t * t for t, _ in pairs))


def read_learned_bands(data, header):
    """The multiples, P × H × W."""
    multiples = np.zeros((header.planes, header.height, header.width), np.int64)
    bands = bands_of(header.height, header.width)
    streams = parts(data)
    for k, stream in enumerate(streams):
        network, seen = Network(Coder(stream), "bands", rate=128, groups=6), defaultdict(int)
        for plane in range(header.planes):
            for band in bands:
                reader = BandReader(network, seen, plane, band, bands)
                for i in range(band.height * k // len(streams), band.height * (k + 1) // len(streams)):
                    reader.read_row(i, multiples[plane][band.area][i])
        network.coder.finish()
    return multiples
