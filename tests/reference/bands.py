"""The layout of a plane of coefficients, and the stream that codes it."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from tests.reference.entropy import Coder, clamp, parts, sign, size_class


@dataclass
class Band:
    level: int
    orientation: int
    top: int
    left: int
    height: int
    width: int

    @property
    def area(self):
        return np.s_[..., self.top : self.top + self.height, self.left : self.left + self.width]


def level_sizes(height, width):
    """The h × w that each level works on, from level 1."""
    sizes = []
    while height * width > 1:
        sizes.append((height, width))
        height, width = (height + 1) // 2, (width + 1) // 2
    return sizes


def bands_of(height, width):
    """The bands in coding order. The first is the last average."""
    sizes = level_sizes(height, width)
    bands = [Band(len(sizes) + 1, 0, 0, 0, 1, 1)]
    for level, (h, w) in reversed(list(enumerate(sizes, 1))):
        down, across = (h + 1) // 2, (w + 1) // 2
        bands.append(Band(level, 1, 0, across, down, w - across))
        bands.append(Band(level, 2, down, 0, h - down, across))
        bands.append(Band(level, 3, down, across, h - down, w - across))
    return [band for band in bands if band.height and band.width]


def step(code):
    fraction = 1.0
    for _ in range(code % 64):
        fraction *= 1.0108892860517005
    return fraction * 2.0 ** (code // 64)


def count_nonzero(values, top, left, rows, columns):
    return sum(values[top + i, left + j] != 0 for i in range(rows) for j in range(columns))


class BandReader:
    """Reads one band of one plane. `seen` holds the part's V for each plane, keyed by (y, x)."""

    def __init__(self, coder, seen, plane, band, bands):
        find = {(each.level, each.orientation): each for each in bands}.get
        self.coder, self.plane, self.band = coder, plane, band
        self.v, self.v1, self.v2 = seen[plane], seen[plane - 1], seen[plane - 2]
        self.parent = find((band.level + 1, band.orientation))
        self.twin = find((band.level, 1)) if band.orientation > 1 else None
        self.other = find((band.level, 2)) if band.orientation == 3 else self.twin

    def read(self, first, last, into):
        band = self.band
        flags = defaultdict(int)
        for strip in range(first, last, 8):
            rows = min(8, last - strip)
            for j in range(0, band.width, 8):
                flagged = flags[strip, j - 8] + flags[strip - 8, j]
                flags[strip, j] = self.block_flag(strip, j, rows, min(8, band.width - j), flagged)
            for i in range(strip, strip + rows):
                coarse = [self.coarse(i, j) for j in range(band.width)]
                for j in range(band.width):
                    if flags[strip, j - j % 8]:
                        into[i, j] = value = self.coefficient(i, j, coarse[j])
                        self.v[band.top + i, band.left + j] = clamp(value, -32767, 32767)

    def block_flag(self, i, j, r, c, flagged):
        band, parent, twin = self.band, self.parent, self.twin
        above = beside = 0
        if parent:
            above = count_nonzero(self.v, parent.top + i // 2, parent.left + j // 2, (r + 1) // 2, (c + 1) // 2)
        if twin:
            beside = count_nonzero(self.v, twin.top + i, twin.left + j, r, c)
        before = count_nonzero(self.v1, band.top + i, band.left + j, r, c)
        return self.coder.flag(
            ("Block", min(self.plane, 1), flagged, (above > 0) + (above > 2), (before > 0) + (before > 4), beside > 0)
        )

    def coarse(self, i, j):
        if not self.parent:
            return 0
        v, y, x = self.v, self.parent.top + i // 2, self.parent.left + j // 2
        return 2 * abs(v[y, x]) + abs(v[y, x + 1]) + abs(v[y + 1 if i % 2 else y - 1, x])

    def coefficient(self, i, j, coarse):
        band, v, v1, v2 = self.band, self.v, self.v1, self.v2
        y, x = band.top + i, band.left + j
        kind, depth = min(self.plane, 2), min(band.level - 1, 2)
        n, w = (3, 2) if band.orientation == 1 else (2, 3)
        near = n * abs(v[y - 1, x]) + w * abs(v[y, x - 1]) + abs(v[y - 1, x - 1]) + abs(v[y - 1, x + 1])
        near += abs(v[y - 2, x]) + abs(v[y, x - 2])
        siblings = 0
        if self.twin:
            t, s, o, q = self.twin.top + i, self.twin.left + j, self.other.top + i, self.other.left + j
            siblings = abs(v[t, s]) + abs(v[t, s + 1]) + abs(v[o, q]) + abs(v[o + 1, q])
        overall = 2 * near + coarse + siblings + 4 * abs(v1[y, x]) + 2 * abs(v2[y, x])
        overall += abs(v1[y, x + 1]) + abs(v1[y + 1, x])
        quiet = overall < 12
        if quiet and not self.coder.flag(("Zero", kind, depth, overall)):
            return 0
        if self.plane == 0:
            same, around = siblings, coarse
            e, f = sign(v[y, x - 2] if band.orientation == 1 else v[y - 2, x]), sign(v[y - 1, x - 1])
        else:
            same = 2 * abs(v1[y, x]) + abs(v2[y, x])
            around = abs(v1[y, x - 1]) + abs(v1[y, x + 1]) + abs(v1[y - 1, x]) + abs(v1[y + 1, x])
            e, f = sign(v1[y, x]), sign(v2[y, x])
        return self.coder.integer(
            ("Overall", kind, band.level > 1, size_class(overall)),
            ("Nearby", depth, min(size_class(near), 19), min(size_class(coarse), 7)),
            ("Elsewhere", kind, min(size_class(same), 11), min(size_class(around), 7), min(size_class(near) >> 1, 3)),
            (kind, depth),
            ("Sign", kind, band.orientation, sign(v[y, x - 1]), sign(v[y - 1, x]), e, f),
            quiet,
        )


def read_bands(data, header):
    """The multiples, P × H × W."""
    multiples = np.zeros((header.planes, header.height, header.width), np.int64)
    bands = bands_of(header.height, header.width)
    streams = parts(data)
    for k, stream in enumerate(streams):
        coder = Coder(stream)
        seen = defaultdict(lambda: defaultdict(int))
        for plane in range(header.planes):
            for band in bands:
                first, last = band.height * k // len(streams), band.height * (k + 1) // len(streams)
                BandReader(coder, seen, plane, band, bands).read(first, last, multiples[plane][band.area])
        coder.finish()
    return multiples
