"""One guess of the error, run over a stream.

For a fixed error, the values from which a subtree can be finished with so many terms form intervals. A node keeps a
short list of them, and only the nodes on one path of the tree are ever held. Each interval points into an arena of
the terms behind it, which is compacted when it fills.
"""

import copy

import numpy as np

from wavedesk.kernels import helper, inline, kernel

DEPTH = 48
_LONGEST = 128  # intervals in a list
_LOW, _HIGH, _COST, _POINTER = range(4)
# An arena row: the rows behind both children, the term's level (0 for none) and index, and the children's intervals.
_LEFT, _RIGHT, _LEVEL, _INDEX, _LEFT_LOW, _LEFT_HIGH, _RIGHT_LOW, _RIGHT_HIGH = range(8)
_CARRY, _MERGED, _SPANS = DEPTH, DEPTH + 1, DEPTH + 2
_USED, _CROWDED, _FAILED = range(3)


class Guess:
    """If `most` terms can reach an error of `error` − `loss`, this finds some that reach `error`, or is `crowded`.

    It starts after `seen` values that were all equal to `first`.
    """

    def __init__(self, error: float, loss: float, most: int, seen: int, first: float) -> None:
        self.error, self._loss, self._most = error, loss, most
        self._lists = np.zeros((DEPTH + 3, _LONGEST, 4))
        self._lengths = np.array([seen >> level & 1 for level in range(DEPTH)] + [0, 0])
        self._lists[:DEPTH, 0] = first - error, first + error, 0, -1
        self._arena = np.empty((2 * DEPTH * _LONGEST // 16, 8))
        self._state = np.zeros(3, np.int64)

    @property
    def failed(self) -> bool:
        return bool(self._state[_FAILED])

    @property
    def crowded(self) -> bool:
        """Whether a list ever overflowed, after which a failure proves nothing."""
        return bool(self._state[_CROWDED])

    def widened(self, factor: float) -> "Guess":
        """What a guess of so many times the error would be now. The values so far must span at most twice this one's.

        No two intervals have then been too far apart to meet, so a larger error has the same ones, only wider.
        """
        other, extra = copy.deepcopy(self), (factor - 1) * self.error
        other.error, other._loss = self.error + extra, factor * self._loss
        other._lists[:DEPTH, :, _LOW : _HIGH + 1] += -extra, extra
        other._arena[: self._state[_USED], _LEFT_LOW:] += -extra, extra, -extra, extra
        return other

    def feed(self, values: np.ndarray, seen: int) -> None:
        done = 0
        while done < len(values) and not self.failed:
            self._make_room(_LONGEST * (seen + len(values)).bit_length())
            done += _feed(values[done:], seen + done, *self._work())
        # The complete subtrees share no terms, so the guess is decided once their cheapest ways add up to too many.
        waiting = (
            self._lists[level, :count, _COST].min() for level, count in enumerate(self._lengths[:DEPTH]) if count
        )
        self._state[_FAILED] |= sum(waiting) > self._most

    def finish(self, seen: int) -> list[tuple[int, int, float]] | None:
        """Level, index and height of each term, where the overall average has level 0. None if too many are needed."""
        self._make_room(_LONGEST * seen.bit_length())
        if not self.failed:
            _fold(seen, *self._work())
        roots = self._lists[_CARRY, : 0 if self.failed else self._lengths[_CARRY]]
        costs = roots[:, _COST] + ((roots[:, _LOW] > 0) | (roots[:, _HIGH] < 0))
        if not len(roots) or costs.min() > self._most:
            return None
        low, high, cost, pointer = roots[costs.argmin()]
        average = (low + high) / 2 if cost < self._most else 0.0
        terms, waiting = [(0, 0, average)], [(int(pointer), average)]
        while waiting:
            row, value = waiting.pop()
            if row >= 0:
                left, right, level, index, left_low, left_high, right_low, right_high = self._arena[row].tolist()
                height = (
                    (max(left_low - value, value - right_high) + min(left_high - value, value - right_low)) / 2
                    if level
                    else 0.0
                )
                terms.append((int(level), int(index), height))
                waiting += [(int(left), value + height), (int(right), value - height)]
        return [term for term in terms if term[2]]

    def _work(self) -> tuple:
        return self._lists, self._lengths, self._arena, self._state, self.error, self._loss, self._most

    def _make_room(self, rows: int) -> None:
        if self._state[_USED] + rows > len(self._arena):
            self._state[_USED] = used = _compact(
                self._lists, self._lengths, self._arena, np.zeros(self._state[_USED], np.int64)
            )
            if 2 * (used + rows) > len(self._arena):
                self._arena = np.concatenate([self._arena[:used], np.empty((used + 2 * rows, 8))])


@kernel
def _feed(
    values: np.ndarray,
    seen: int,
    lists: np.ndarray,
    lengths: np.ndarray,
    arena: np.ndarray,
    state: np.ndarray,
    error: float,
    loss: float,
    most: int,
) -> int:
    """Returns how many values it took, which is fewer than all if the arena fills or the guess fails."""
    for done in range(len(values)):
        at, merges = seen + done, 0
        while at >> merges & 1:
            merges += 1
        if state[_FAILED] or state[_USED] + merges * _LONGEST > len(arena):
            return done
        entry = lists[_CARRY, 0]
        entry[_LOW], entry[_HIGH], entry[_COST], entry[_POINTER] = values[done] - error, values[done] + error, 0, -1
        lengths[_CARRY] = 1
        for level in range(merges):
            _merge(lists, lengths, arena, state, level, at >> (level + 1), error, loss, most)
        _move(lists, lengths, _CARRY, merges)
    return len(values)


@kernel
def _fold(
    seen: int,
    lists: np.ndarray,
    lengths: np.ndarray,
    arena: np.ndarray,
    state: np.ndarray,
    error: float,
    loss: float,
    most: int,
) -> None:
    """Join the complete subtrees, smallest first, leaving the root's list as the carry."""
    started = False
    for level in range(DEPTH):
        if seen >> level & 1 and started:
            _merge(lists, lengths, arena, state, level, seen >> (level + 1), error, loss, most)
        elif seen >> level & 1:
            _move(lists, lengths, level, _CARRY)
            started = True


@helper
def _merge(
    lists: np.ndarray,
    lengths: np.ndarray,
    arena: np.ndarray,
    state: np.ndarray,
    level: int,
    index: int,
    error: float,
    loss: float,
    most: int,
) -> None:
    """Replace the carry by the node whose left child waits at `level` and whose right child is the carry."""
    left, right, merged = lists[level], lists[_CARRY], lists[_MERGED]
    # Half of the loss is spread over the levels, and half pays for treating a nearly flat subtree as flat.
    slack, count = loss / (48 if level < 16 else 192), 0
    # Span k is a stretch already covered at a cost of `cheapest` + k, which turns most pairs away at a glance.
    cheapest = _cheapest(left, lengths[level]) + _cheapest(right, lengths[_CARRY])
    spans = lists[_SPANS, : min(_LONGEST, lengths[level] + lengths[_CARRY])]
    for span in spans:
        span[_LOW], span[_HIGH] = np.inf, -np.inf
    for term in range(2):
        for one in range(lengths[level]):
            for other in range(lengths[_CARRY]):
                cost = left[one, _COST] + right[other, _COST] + term
                if term:
                    low, high = (left[one, _LOW] + right[other, _LOW]) / 2, (left[one, _HIGH] + right[other, _HIGH]) / 2
                else:
                    low, high = max(left[one, _LOW], right[other, _LOW]), min(left[one, _HIGH], right[other, _HIGH])
                extra = int(cost - cheapest)
                span = spans[min(extra, len(spans) - 1)]
                if cost > most or low > high or (span[_LOW] <= low + slack and high - slack <= span[_HIGH]):
                    continue
                if not _covered(merged, count, -1, low + slack, high - slack, cost):
                    count = _add(merged, count, low, high, cost, (one * _LONGEST + other) * 2 + term, state)
                    _widen(spans[extra:], low, high)
        if count and merged[0, _COST] == 0 and merged[0, _HIGH] - merged[0, _LOW] >= 2 * error - loss / 2:
            count = 1
            break
    for at in range(count):
        pair, term = divmod(int(merged[at, _POINTER]), 2)
        one_entry, other_entry = left[pair // _LONGEST], right[pair % _LONGEST]
        if not term and min(one_entry[_POINTER], other_entry[_POINTER]) < 0:
            merged[at, _POINTER] = max(one_entry[_POINTER], other_entry[_POINTER])
            continue
        row = arena[state[_USED]]
        row[_LEFT], row[_RIGHT], row[_LEVEL], row[_INDEX] = (
            one_entry[_POINTER],
            other_entry[_POINTER],
            term * (level + 1),
            index,
        )
        row[_LEFT_LOW], row[_LEFT_HIGH] = one_entry[_LOW], one_entry[_HIGH]
        row[_RIGHT_LOW], row[_RIGHT_HIGH] = other_entry[_LOW], other_entry[_HIGH]
        merged[at, _POINTER] = state[_USED]
        state[_USED] += 1
    lengths[_MERGED], lengths[level] = count, 0
    state[_FAILED] |= count == 0
    _move(lists, lengths, _MERGED, _CARRY)


@inline
def _cheapest(entries: np.ndarray, count: int) -> float:
    cost = np.inf
    for at in range(count):
        cost = min(cost, entries[at, _COST])
    return cost


@inline
def _widen(spans: np.ndarray, low: float, high: float) -> None:
    for span in spans:
        if span[_LOW] <= high and low <= span[_HIGH]:
            span[_LOW], span[_HIGH] = min(span[_LOW], low), max(span[_HIGH], high)
        elif high - low > span[_HIGH] - span[_LOW]:
            span[_LOW], span[_HIGH] = low, high


@inline
def _add(merged: np.ndarray, count: int, low: float, high: float, cost: float, origin: int, state: np.ndarray) -> int:
    """Add an interval, and drop any that it makes needless. Returns the count."""
    kept = count
    if kept == _LONGEST:  # the dearest makes way
        state[_CROWDED], place = 1, 0
        for at in range(kept):
            place = at if merged[at, _COST] > merged[place, _COST] else place
        if merged[place, _COST] <= cost:
            return kept
    else:
        place, kept = kept, kept + 1
    merged[place, _LOW], merged[place, _HIGH], merged[place, _COST], merged[place, _POINTER] = low, high, cost, origin
    for at in range(kept - 1, -1, -1):
        entry = merged[at]
        touched = at != place and entry[_COST] >= cost and entry[_LOW] <= high and low <= entry[_HIGH]
        if touched and _covered(merged, kept, at, entry[_LOW], entry[_HIGH], entry[_COST]):
            kept -= 1
            place = at if place == kept else place
            for field in range(4):
                entry[field] = merged[kept, field]
    return kept


@inline
def _covered(merged: np.ndarray, count: int, skip: int, low: float, high: float, cost: float) -> bool:
    """Whether the other intervals of at most this cost, together, reach from `low` to `high`."""
    while True:
        reach = -np.inf
        for at in range(count):
            if at != skip and merged[at, _COST] <= cost and merged[at, _LOW] <= low:
                reach = max(reach, merged[at, _HIGH])
        if reach >= high or reach <= low:
            return reach >= high
        low = reach


@inline
def _move(lists: np.ndarray, lengths: np.ndarray, source: int, target: int) -> None:
    for at in range(lengths[source]):
        for field in range(4):
            lists[target, at, field] = lists[source, at, field]
    lengths[target], lengths[source] = lengths[source], 0


@kernel
def _compact(lists: np.ndarray, lengths: np.ndarray, arena: np.ndarray, places: np.ndarray) -> int:
    """Keep only the rows that some list leads to. A row always comes after those that it points to."""
    for level in range(DEPTH):
        for at in range(lengths[level]):
            if lists[level, at, _POINTER] >= 0:
                places[int(lists[level, at, _POINTER])] = 1
    for row in range(len(places) - 1, -1, -1):
        for side in (_LEFT, _RIGHT):
            if places[row] and arena[row, side] >= 0:
                places[int(arena[row, side])] = 1
    used = 0
    for row in range(len(places)):
        if places[row]:
            for field in range(8):
                value = arena[row, field]
                arena[used, field] = places[int(value)] if field <= _RIGHT and value >= 0 else value
            places[row] = used
            used += 1
    for level in range(DEPTH):
        for at in range(lengths[level]):
            if lists[level, at, _POINTER] >= 0:
                lists[level, at, _POINTER] = places[int(lists[level, at, _POINTER])]
    return used
