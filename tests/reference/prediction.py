"""The prediction of `wavelet-codec`, modes 2 and 3."""

from collections import defaultdict

from tests.reference.entropy import clamp, sign, size_class


def mix(h, *values):
    for value in values:
        h = (((h ^ (h >> 29) ^ value) * 0x2545F4914F6CDD1D ^ 1) + 2**63) % 2**64 - 2**63
    return h


def slot(h):
    return (h >> 46) % 2**18


def check(h):
    return (h >> 8) % 2**30 + 1


def predict(coder, samples, bounds, top, mode):
    """Fill one part's `samples`."""
    height, width, planes = samples.shape
    predictor, copier = Predictor(coder, planes, top, mode), Copier(coder)
    for y in range(height):
        for x in range(width):
            copy = copier.read(y, x) if mode == 3 else None
            pixel = copy or predictor.read(y, x, bounds[y // 8][x // 8])
            if mode == 3:
                copier.remember(y, x, pixel, copy)
            predictor.pixels[y, x] = samples[y, x] = pixel


class Copier:
    def __init__(self, coder):
        self.coder = coder
        self.pixels = {}
        self.keys = defaultdict(int)
        self.memories = [defaultdict(lambda: (None, 0, 0)) for _ in range(2)]
        self.hashes = self.offers = ()

    def read(self, y, x):
        """The offer taken, if any."""
        k = self.keys
        west, north, corner, ahead = k[y, x - 1], k[y - 1, x], k[y - 1, x - 1], k[y - 1, x + 1]
        short = mix(0, west, north, corner)
        farther = k[y, x - 2], k[y - 2, x], k[y - 1, x + 2], k[y - 2, x + 1], k[y - 2, x - 1], k[y - 1, x - 2]
        self.hashes = mix(short, ahead, *farther), short
        pattern = west == north, north == corner, north == ahead, west == k[y, x - 2]
        offers, streaks = [], []
        for memory, h in zip(self.memories, self.hashes, strict=True):
            pixel, stored_check, streak = memory[slot(h)]
            offers.append(pixel if stored_check == check(h) else None)
            streaks.append(streak)
        streaks += [(offers[0] is not None) + 2 * (offers[1] is not None)] * 2
        offers += [self.pixels.get((y, x - 1)), self.pixels.get((y - 1, x))]
        self.offers = offers
        for rank, offer in enumerate(offers):
            if offer is not None and offer not in offers[:rank]:
                agreeing = tuple(each == offer for each in offers)
                if self.coder.flag(("Copy", rank, pattern, agreeing, streaks[rank])):
                    return offer
        return None

    def remember(self, y, x, pixel, taken):
        self.pixels[y, x], self.keys[y, x] = pixel, mix(0, *pixel)
        for memory, h, offer in zip(self.memories, self.hashes, self.offers[:2], strict=True):
            stored_pixel, stored_check, streak = memory[slot(h)]
            hit = offer is not None and offer == taken
            if hit or offer is None or streak < 2:
                memory[slot(h)] = pixel, check(h), min(streak + 1, 3) if hit else 0
            else:
                memory[slot(h)] = stored_pixel, stored_check, streak - 1


class Predictor:
    def __init__(self, coder, planes, top, mode):
        self.coder, self.top, self.mode = coder, top, mode
        self.order = (1, 0, 2, 3)[:planes] if planes > 2 else range(planes)
        self.pixels = defaultdict(lambda: (0,) * planes)
        self.multiples, self.edgy_misses, self.smooth_misses = (
            [defaultdict(int) for _ in self.order] for _ in range(3)
        )

    def share(self, plane, neighbours):
        edgy, smooth = (
            min(1 + sum(misses[plane][place] for place in neighbours), 2**14) ** 2
            for misses in (self.edgy_misses, self.smooth_misses)
        )
        return 256 * edgy // (edgy + smooth)

    def read(self, y, x, bound):
        top, stride = self.top, 2 * bound + 1
        neighbours = (y, x - 1), (y - 1, x), (y - 1, x - 1), (y - 1, x + 1)
        pixel = [0] * len(self.order)
        carried = previous = trail = 0
        for turn, plane in enumerate(self.order):
            colour = turn < 3 and len(pixel) > 2
            west, north, corner, ahead = [self.pixels[place][plane] for place in neighbours]
            mw, mn, mc, ma = [self.multiples[plane][place] for place in neighbours]
            plain = edgy = clamp(west + north - corner, min(west, north), max(west, north))
            if self.mode == 2:
                if colour:
                    edgy = west + north - corner
                smooth = (4 * (west + north) + 2 * (ahead - corner) + 4) >> 3
                if turn == 0 or not colour:
                    share = self.share(plane, neighbours)
                plain = edgy + (((smooth - edgy) * share + 128) >> 8)
            guess = clamp(plain + (carried if colour else 0), 0, top)
            near = 2 * abs(mw) + 2 * abs(mn) + abs(mc) + abs(ma)
            slopes = abs(west - corner) + abs(north - corner) + abs(north - ahead)
            texture = max(size_class(slopes) - size_class(stride) + 1, 0) if slopes else 0
            if self.mode == 3:
                h = mix(trail, turn, guess, west + north if turn == 0 else 0)
            else:
                h = mix(0, turn, texture, min(size_class(abs(previous)), 9), size_class(near) >> 2)
            detail = texture if turn == 0 else size_class(abs(previous))
            multiple = self.coder.integer(
                ("Activity", turn, size_class(near + 2 * abs(previous) + (texture >> 1))),
                ("Neighbours", turn, min(size_class(near), 15), min(detail, 15)),
                ("Values", slot(h) % 2048),
                turn,
                ("Sign", turn, sign(mw), sign(mn), sign(previous), sign(west - guess), sign(north - guess)),
                0,
            )
            self.multiples[plane][y, x] = previous = clamp(multiple, -top, top)
            pixel[plane] = sample = clamp(guess + previous * stride, 0, top)
            if self.mode == 2:
                self.edgy_misses[plane][y, x] = abs(sample - edgy)
                self.smooth_misses[plane][y, x] = abs(sample - smooth)
            carried = sample - plain if turn == 0 or self.mode == 3 else (carried + sample - plain) >> 1
            trail = mix(trail, sample)
        return tuple(pixel)
