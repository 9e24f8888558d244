"""The corrections of `wavelet-codec`, mode 1."""

from collections import defaultdict

from tests.reference.entropy import clamp, sign, size_class


def correct(coder, samples, bounds, top):
    """Correct one part's `samples` in place."""
    height, width, planes = samples.shape
    flags = defaultdict(int)
    corrections = [defaultdict(int) for _ in range(planes)]
    for row, row_bounds in enumerate(bounds):
        for column in range(len(row_bounds)):
            sides = flags[row, column - 1] + flags[row - 1, column]
            corners = flags[row - 1, column - 1] + flags[row - 1, column + 1]
            flags[row, column] = coder.flag(("Block", sides, corners))
        for y in range(8 * row, min(8 * row + 8, height)):
            for x in range(width):
                if flags[row, x // 8]:
                    correct_pixel(coder, samples, corrections, y, x, row_bounds[x // 8], top)


def correct_pixel(coder, samples, corrections, y, x, bound, top):
    height, width, planes = samples.shape

    def guide(y, x):
        return samples.item(clamp(y, 0, height - 1), clamp(x, 0, width - 1), planes // 3)

    stride = 2 * bound + 1
    t = abs(guide(y, x - 1) - guide(y, x + 1)) + abs(guide(y - 1, x) - guide(y + 1, x))
    texture = clamp(size_class(8 * t) - size_class(stride) + 1, 0, 11) if t else 0
    previous = earlier = 0
    for plane, c in enumerate(corrections):
        sample = samples.item(y, x, plane)
        near = 2 * abs(c[y, x - 1]) + 2 * abs(c[y - 1, x]) + abs(c[y - 1, x - 1]) + abs(c[y - 1, x + 1])
        others = 2 * abs(previous) + abs(earlier)
        quiet = near + others == 0
        if not quiet or coder.flag(("Zero", plane, texture)):
            edge = 1 if sample <= bound else 2 if top - sample <= bound else 0
            c[y, x] = coder.integer(
                ("Texture", plane, texture, min((size_class(near + 2 * others) + 1) >> 1, 7)),
                ("Neighbours", plane, size_class(near), edge),
                ("Planes", plane, min(size_class(abs(previous)), 7), min(size_class(abs(earlier)), 7), min(near, 2)),
                plane,
                ("Sign", plane, sign(c[y, x - 1]), sign(c[y - 1, x]), sign(previous), sign(earlier), edge),
                quiet,
            )
        samples[y, x, plane] = clamp(sample + c[y, x] * stride, 0, top)
        previous, earlier = c[y, x], previous
