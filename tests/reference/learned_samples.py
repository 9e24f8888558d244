"""The learned samples of `wavelet-codec`, mode 6."""

from collections import defaultdict

import numpy as np

from tests.reference.entropy import clamp
from tests.reference.network import AROUND, EARLIER, Network, squeeze


def read_samples(coder, samples, bounds, top):
    """Fill one part's `samples`."""
    height, width, planes = samples.shape
    network, done = Network(coder, "pixels", rate=96, groups=3), []
    for turn, plane in enumerate((1, 0, 2, 3)[:planes] if planes > 2 else range(planes)):
        guides = done[:turn] if planes > 2 and turn < 3 else []
        done.append(reader := PlaneReader(network, guides, height, width, top))
        for y, x in np.ndindex(height, width):
            samples[y, x, plane] = reader.read(y, x, bounds[y // 8][x // 8])


class LeastSquares:
    """One plane's w, A and b, keyed by block."""

    def __init__(self, n):
        self.w, self.b = (defaultdict(lambda: np.zeros(n, np.int64)) for _ in range(2))
        self.a = defaultdict(lambda: np.zeros((n, n), np.int64))

    def solve(self, block):
        a, b = (2 * sums[block] + sums[block - 1] + sums[block + 1] for sums in (self.a, self.b))
        for sums in self.a, self.b:
            sums[block] -= sums[block] >> 3
        w = self.w[block]
        for i in 3 * list(range(len(w))):
            w[i] = clamp(w[i] + (16384 * b[i] - 16384 * w[i] - a[i] @ w) // (a[i, i] + 16384), -(2**17), 2**17)

    def learn(self, block, gaps, t, stride):
        k = 2**40 // (max(abs(t), *map(abs, gaps)) + 16 * stride)
        z = (np.array([*gaps, t]) * k + 2**29) >> 30
        self.a[block] += np.outer(z[:-1], z[:-1])
        self.b[block] += z[:-1] * z[-1]


class PlaneReader:
    def __init__(self, network, guides, height, width, top):
        self.network, self.guides, self.height, self.width, self.top = network, guides, height, width, top
        self.values, self.misses, self.noises, self.tally = (defaultdict(int) for _ in range(4))
        self.offsets = EARLIER[: 14 if len(guides) == 2 else 18]
        self.fit = LeastSquares(len(self.offsets) + 8 * len(guides))

    def own(self, y, x):
        """V while this plane is being coded."""
        if x < 0:
            return self.values[y - 1, 0] if y > 0 else 0
        return self.values[y, min(x, self.width - 1)]

    def slopes(self, y, x):
        """As a guide: V at each offset of AROUND, less V(y, x)."""
        places = [(clamp(y + dy, 0, self.height - 1), clamp(x + dx, 0, self.width - 1)) for dy, dx in AROUND]
        return [self.values[place] - self.values[y, x] for place in places]

    def read(self, y, x, bound):
        top, stride, block = self.top, 2 * bound + 1, x // 16

        def scale(d):
            size = squeeze((abs(d) * (2**24 // stride) + 2**25) >> 26) >> 1
            return -size if d < 0 else size

        def seen(v):
            return squeeze(self.tally[v % 65536])

        if x % 16 == 0:
            self.fit.solve(block)
        green = self.guides[0].values[y, x] if self.guides else 0
        near = [self.own(y + dy, x + dx) for dy, dx in self.offsets]
        slopes = [guide.slopes(y, x) for guide in self.guides]
        level = (near[0] + near[1]) >> 1
        gaps = [v - level for v in near] + [slope for each in slopes for slope in each[1:]]
        fine = clamp(16 * (green + level) + ((int(self.fit.w[block] @ gaps) + 512) >> 10), 0, 16 * top)
        guess = (fine + 8) >> 4
        noise = (2 * self.noises[x] + self.noises[x + 1] + self.noises[x + 2]) >> 2

        inputs = [256, 256 * (bound > 0), 256 * (x % 2), 256 * (y % 2)]
        inputs += [32 * (fine - 16 * guess), 32 * abs(fine - 16 * guess), 256 * guess // (top + 1)]
        inputs += [256 * (guess <= bound), 256 * (guess >= top - bound), noise >> 4]
        inputs += [0 if bound else (seen(guess + a) - seen(guess)) >> 1 for a in (-3, -2, -1, 1, 2, 3)]
        for k, (dy, dx) in enumerate(EARLIER[:12]):
            s, m = scale(16 * (near[k] + green) - fine), self.misses[y + dy, x + dx]
            inputs += [abs(s), s, abs(m), m] if k < 6 else [0, s, abs(m), 0]
        for guide, each in zip(self.guides, slopes, strict=True):
            for k, (dy, dx) in enumerate(AROUND[:5]):
                s, m = scale(16 * each[k]), guide.misses[y + dy, x + dx]
                inputs += [abs(s), s, abs(m), m]
        inputs += [0] * (104 - len(inputs))

        g = len(self.guides)
        sample = clamp(guess + stride * self.network.learned(inputs, g, g, 0), 0, top)
        self.values[y, x], self.misses[y, x] = sample - green, scale(16 * sample - fine)
        self.noises[x + 1] = noise + 2 * abs(self.misses[y, x]) - (noise >> 3)
        self.tally[sample % 65536] += 1
        self.fit.learn(block, gaps, sample - green - level, stride)
        if y == 0:
            for up, ahead in np.ndindex(3, 5):
                self.values[-1 - up, x + ahead] = sample - green
        return sample
