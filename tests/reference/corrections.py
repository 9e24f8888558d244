"""The corrections of `wavelet-codec`, mode 1."""

from collections import defaultdict

from tests.reference.entropy import clamp, sign, size_class


def correct(coder, samples, bounds, top, version, direction):
    """Correct one part's `samples` in place."""
    height, width, _ = samples.shape
    flags = defaultdict(int)
    multiples = defaultdict(lambda: defaultdict(int))
    for row, row_bounds in enumerate(bounds):
        for column in range(len(row_bounds)):
            sides = flags[row, column - 1] + flags[row - 1, column]
            corners = flags[row - 1, column - 1] + flags[row - 1, column + 1]
            flags[row, column] = coder.flag(("Block", sides, corners))
        for y in range(8 * row, min(8 * row + 8, height)):
            for x in range(width):
                if flags[row, x // 8]:
                    correct_pixel(coder, samples, multiples, y, x, row_bounds[x // 8], top, version, direction)


def correct_pixel(coder, samples, multiples, y, x, bound, top, version, direction):
    height, width, planes = samples.shape

    def guide(y, x):
        return samples.item(clamp(y, 0, height - 1), clamp(x, 0, width - 1), planes // 3)

    def distance(m, first, later):
        size = bound + 1 + (first * bound >> 3) + (min(abs(m), top) - 1) * (bound + 1 + (later * bound >> 3))
        return (sign(m) - 1) * size

    def read(c, channel, sample, previous, earlier):
        near = 2 * abs(c[y, x - 1]) + 2 * abs(c[y - 1, x]) + abs(c[y - 1, x - 1]) + abs(c[y - 1, x + 1])
        others = 2 * abs(previous) + abs(earlier)
        quiet = near + others == 0
        if not quiet or coder.flag(("Zero", channel, texture)):
            edge = 1 if sample <= bound else 2 if top - sample <= bound else 0
            c[y, x] = coder.integer(
                ("Texture", channel, texture, min((size_class(near + 2 * others) + 1) >> 1, 7)),
                ("Neighbours", channel, size_class(near), edge),
                ("Planes", channel, min(size_class(abs(previous)), 7), min(size_class(abs(earlier)), 7), min(near, 2)),
                channel,
                ("Sign", channel, sign(c[y, x - 1]), sign(c[y - 1, x]), sign(previous), sign(earlier), edge),
                quiet,
            )
        return c[y, x]

    t = abs(guide(y, x - 1) - guide(y, x + 1)) + abs(guide(y - 1, x) - guide(y + 1, x))
    texture = clamp(size_class(8 * t) - size_class(2 * bound + 1) + 1, 0, 11) if t else 0
    shift = read(multiples["shift"], "shift", guide(y, x), 0, 0) if any(direction) else 0
    moved = clamp(distance(0 if shift == 2 else shift - (shift > 2), 0, 0), -top, top)
    previous, earlier = shift, 0
    for plane in range(planes):
        sample, shifted = samples.item(y, x, plane), shift != 0 and plane < 3
        if shifted:
            sample = clamp(sample + ((moved * direction[plane] + 8) >> 4), 0, top)
        m = read(multiples[plane], (plane, shifted), sample, previous, earlier)
        first, later = (8, 8) if version == 1 else (-3, -3) if shifted else (1, 4)
        samples[y, x, plane] = clamp(sample + distance(m, first, later), 0, top)
        previous, earlier = m, previous
