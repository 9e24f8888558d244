"""The greedy rule in one pass over a signal of unknown length, in memory O(terms + log length)."""

import math

import numpy as np

from wavedesk.model.synopsis import Synopsis
from wavedesk.wavelets._factors import line_factor
from wavedesk.wavelets._filters import synthesis_filters
from wavedesk.wavelets._ranking import NOISE

_HAAR_SCALE = 0.5 / math.sqrt(2)
_ROUNDING = 2.0**-48  # of the values: what the transform's own arithmetic can leave
_ENDLESS = 1 << 80
_SPARED = 9  # filter lengths: a level's first details are all kept, as in a short band the final length sways scores
_DETAIL = np.dtype([("level", np.int64), ("index", np.int64), ("value", np.float64), ("score", np.float64)])


class _Level:
    """One level of the periodic transform. Outputs that wrap around need both ends of its input, so they wait.

    Its inputs before `start` are such outputs of the level below, and arrive only at the end.
    """

    def __init__(self, wavelet: str, start: int) -> None:
        self._filters, self._is_haar = synthesis_filters(wavelet), wavelet in ("haar", "db1")
        self._taps = self._filters.shape[1]
        self._lead, self._start = self._taps // 2 - 1, start
        self.first = self._next = -(-(start + self._lead) // 2)
        self._count = start
        self._head = self._tail = np.empty(0)

    def feed(self, values: np.ndarray) -> tuple[int, np.ndarray, np.ndarray]:
        """The index of the first output that these inputs complete, the averages and the details."""
        margin = 2 * self._taps + 4
        self._head = np.concatenate([self._head, values[: margin - len(self._head)]])
        known = np.concatenate([self._tail, values])
        self._count += len(values)
        self._tail = known[-margin:].copy()
        # The last three inputs stay unused, as one of them may prove to be an odd one out.
        first, count = self._next, max(0, (self._count - 2 - self._taps + self._lead) // 2 + 1 - self._next)
        self._next += count
        offset = 2 * first - self._lead - (self._count - len(known))
        return first, *self._filter([known[offset + tap :][: 2 * count : 2] for tap in range(self._taps)])

    def finish(self, before: np.ndarray, after: np.ndarray) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
        """Given the missing inputs at both ends: the length, the indices that waited, their averages and details."""
        if not len(self._head):
            self._start = self._count = len(before)
        known = dict(enumerate([*before, *self._head])) | dict(
            enumerate([*self._tail, *after], self._count - len(self._tail))
        )
        length = self._count + len(after)
        pairs = length // 2
        waiting = np.array([*range(min(self.first, pairs)), *range(self._next, pairs)], np.int64)
        inputs = [
            np.array([known[(2 * at + tap - self._lead) % (2 * pairs)] for at in waiting.tolist()])
            for tap in range(self._taps)
        ]
        averages, details = self._filter(inputs)
        if length % 2:
            last = known[length - 1]
            averages = np.append(
                averages, last if length == 1 else 4 * last * _HAAR_SCALE if self._is_haar else last * math.sqrt(2)
            )
        return length, waiting, averages, details

    def _filter(self, inputs: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """In the same order of operations as `Basis`, so that equal scores stay equal."""
        if self._is_haar:
            return 2 * (inputs[0] + inputs[1]) * _HAAR_SCALE, 2 * (inputs[0] - inputs[1]) * _HAAR_SCALE
        low, high = (
            sum((tap * values for tap, values in zip(taps, inputs, strict=True)), np.zeros(len(inputs[0])))
            for taps in self._filters
        )
        return low, high


class StreamRanking:
    """`feed` it a signal in pieces. `finish` gives the terms that `Ranking.top(count)` would on the whole."""

    def __init__(self, wavelet: str, norm: float, count: int) -> None:
        self._wavelet, self._norm, self._count = wavelet, norm, count
        self._levels = [_Level(wavelet, 0)]
        self._spared: list[np.ndarray] = []
        self._best = np.empty(0, _DETAIL)
        self._peak = 0.0
        self.threshold = 0.0
        """A score that at least `count` + 1 terms so far reach."""

    def feed(self, values: np.ndarray) -> None:
        spared = _SPARED * synthesis_filters(self._wavelet).shape[1]
        level = 0
        while len(values):
            if level == len(self._levels):
                self._levels.append(_Level(self._wavelet, self._levels[-1].first))
            first, values, details = self._levels[level].feed(values)
            level += 1
            self._peak = max(self._peak, float(np.abs(details).max(initial=0)))
            early = min(max(spared - first, 0), len(details))
            if early:
                self._spared.append(_records(level, first + np.arange(early), details[:early], 0))
            if len(details) > early:
                scores = np.abs(details[early:]) * line_factor(self._wavelet, _ENDLESS, self._norm, level, True, False)
                good = np.flatnonzero(scores >= max(self.threshold, 5e-324))
                self._best = np.concatenate(
                    [self._best, _records(level, first + early + good, details[early:][good], scores[good])]
                )
        if len(self._best) > 2 * self._count + 1:
            self._best = self._best[
                np.lexsort((self._best["index"], -self._best["level"], -self._best["score"]))[: self._count + 1]
            ]
            self.threshold = float(self._best["score"][-1])

    def finish(self) -> Synopsis:
        found, lengths = [self._best, *self._spared], list[int]()
        before = after = np.empty(0)
        while not lengths or lengths[-1] > 1:
            number = len(lengths)
            level = self._levels[number] if number < len(self._levels) else _Level(self._wavelet, 0)
            length, waiting, averages, details = level.finish(before, after)
            lengths.append(length)
            found.append(_records(number + 1, waiting, details, 0))
            before, after = averages[: level.first], averages[level.first :]
        depth, length = len(lengths) - 1, lengths[0]
        terms = np.concatenate([*found, _records(depth + 1, np.zeros(1), averages, 0)])
        positions = terms["index"] + np.array([*lengths[1:], 0])[terms["level"] - 1]
        for number in range(1, depth + 2):
            here, is_detail = terms["level"] == number, number <= depth
            usual, last = (
                line_factor(self._wavelet, length, self._norm, number, is_detail, end) for end in (False, True)
            )
            terms["score"][here] = np.abs(terms["value"][here]) * np.where(
                positions[here] == lengths[number - 1] - 1, last, usual
            )
        sizes = np.abs(terms["value"])
        magnitude = max(self._peak, float(sizes.max())) / math.sqrt(length)
        is_used = sizes > NOISE["float64"] * magnitude
        order = np.lexsort((positions, -terms["score"]))
        order = order[is_used[order]]
        kept = sorted(
            zip(positions[order[: self._count]].tolist(), terms["value"][order[: self._count]].tolist(), strict=True)
        )
        has_all = len(order) <= self._count
        is_exact = has_all and bool((is_used | (sizes <= _ROUNDING * magnitude * 2.0 ** (terms["level"] / 2))).all())
        provable = math.isinf(self._norm) and self._wavelet in ("haar", "db1")
        bound = 0.0 if has_all else float(terms["score"][order[self._count]]) * (1 - 1e-9) if provable else None
        return Synopsis(
            length=length,
            wavelet=self._wavelet,
            terms=tuple(kept),
            max_error=0.0 if is_exact else None,
            lower_bound=bound,
        )


def _records(level: int, indices: np.ndarray, values: np.ndarray, scores: np.ndarray | float) -> np.ndarray:
    records = np.empty(len(values), _DETAIL)
    records["level"], records["index"], records["value"], records["score"] = level, indices, values, scores
    return records
