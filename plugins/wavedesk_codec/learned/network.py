"""A small network that gives the odds of each yes or no in an integer's code, and learns from the answer.

It starts from fitted weights, and adapts to the picture in step in the encoder and the decoder. Inputs, units and
log-odds are in 256ths. A weight has 28 binary places, of which the top 12 are used and the rest gather small changes.
"""

from typing import NamedTuple

import numpy as np

from wavedesk.coding import Coder, code_odds
from wavedesk.kernels import helper, inline, unsigned, wide
from wavedesk.kernels.vectors import (
    LANES,
    Vector,
    gated,
    greater,
    lesser,
    load,
    plus,
    shifted,
    store,
    times,
    total,
    zeros_like,
)

ONE = 256
UNITS = 2 * LANES  # in the first layer; the second has LANES. The last of each is always ONE.
SPARE_BITS = 16
DECISIONS = 64  # rows of the last layer, for each family of integers

_ZERO, _SIGN, _HALF, _BEYOND, _CLASSES_APART = 0, 1, 2, 4, 30
_LAST_CLASS = 57  # whose sizes end below 2²⁹
_ZEROS, _SIGNS, _SIZES = range(3)
_HIGHEST = 16 * ONE - 1
_LOGS = np.array([ONE * (n.bit_length() - 2) + (ONE * n >> n.bit_length() - 1) for n in range(1, 1025)], np.int16)


class Network(NamedTuple):
    """`rate` is in 65,536ths. The rest is room to work in: `slots` and `inputs` list the inputs not at zero."""

    first: np.ndarray
    second: np.ndarray
    last: np.ndarray
    rate: int
    slots: np.ndarray
    inputs: np.ndarray
    units: np.ndarray
    lit: np.ndarray
    blame: np.ndarray

    @classmethod
    def starting_at(cls, layers: list[np.ndarray], rate: int) -> "Network":
        first, second, last = (_aligned(layer.astype(np.int32).ravel() << SPARE_BITS) for layer in layers)
        return cls(first, second, last, rate, *(_aligned(np.zeros(4 * UNITS, np.int32)) for _ in range(5)))


def _aligned(values: np.ndarray) -> np.ndarray:
    """A copy that starts a line of the processor's cache."""
    room = np.empty(len(values) + 16, np.int32)
    copy = room[-room.ctypes.data % 64 // 4 :][: len(values)]
    copy[:] = values
    return copy


@inline
def squeezed(value: int) -> int:
    """About 128 × log₂(1 + |value|), with the value's sign."""
    size = abs(value)
    if size < 1024:
        log = wide(_LOGS[unsigned(size)]) >> 1
    else:
        log = (wide(_LOGS[unsigned(min(size >> 10, 1024) - 1)]) >> 1) + 5 * ONE
    return log if value >= 0 else -log


@inline
def feed(network: Network, count: int, slot: int, value: int) -> int:
    """Add an input to the `count` so far, and return the new count."""
    network.slots[unsigned(count)], network.inputs[unsigned(count)] = slot * UNITS, value
    return count + (value != 0)


@helper
def code_learning(coder: Coder, network: Network, count: int, family: int, value: int, nonzero: bool) -> int:
    """Code an integer by the `count` inputs that have been fed: zero or not, its sign, and its size in half octaves."""
    lit, units = _forward(network, count)
    rows, size = family * DECISIONS, abs(value)
    blame, found, negative = times(units, 0), 1, 0
    if not nonzero:
        found, blame = _decide(coder, network, rows + _ZERO, size != 0, _ZEROS, units, blame)
    if found:
        negative, blame = _decide(coder, network, rows + _SIGN, value < 0, _SIGNS, units, blame)
        rank, span = 1, 1  # of the class of sizes from `found` on
        while rank < _LAST_CLASS:
            row = rows + _BEYOND + negative * _CLASSES_APART + min(rank, _CLASSES_APART) - 1
            beyond, blame = _decide(coder, network, row, size >= found + span, _SIZES, units, blame)
            if not beyond:
                break
            rank, found = rank + 1, found + span
            span = 1 << max((rank >> 1) - 1, 0)
        if span > 1:
            span >>= 1
            upper, blame = _decide(
                coder, network, rows + _HALF + (rank & 1), size >= found + span, _SIZES, units, blame
            )
            found += upper * span
        while span > 1:
            span >>= 1
            found += span * code_odds(coder, size >= found + span, 0, _SIZES)[0]
    _backward(network, count, lit, gated(shifted(blame, 12), units))
    return -found if negative else found


@inline
def _forward(network: Network, count: int) -> tuple[int, Vector]:
    """How many of the first layer's units are above zero, and the second layer's."""
    low = high = sums = zeros_like(network.units)
    for at in range(count):
        slot, value = network.slots[at], network.inputs[at]
        low = plus(low, times(_used(network.first, slot), value))
        high = plus(high, times(_used(network.first, slot + LANES), value))
    store(network.units, 0, _active(low))
    store(network.units, LANES, _active(high))
    network.units[UNITS - 1] = ONE
    lit = 0
    for unit in range(UNITS):
        network.lit[unsigned(lit)] = unit
        lit += network.units[unit] != 0
    for at in range(lit):
        unit = wide(network.lit[at])
        sums = plus(sums, times(_used(network.second, unit * LANES), network.units[unsigned(unit)]))
    store(network.units, UNITS, _active(sums))
    network.units[UNITS + LANES - 1] = ONE
    return lit, load(network.units, UNITS)


@inline
def _decide(
    coder: Coder, network: Network, row: int, answer: bool, account: int, units: Vector, blame: Vector
) -> tuple[int, Vector]:
    """Code one answer and mend its row. `blame` gathers each unit's part in the surprise."""
    weights = _used(network.last, row * LANES)
    bit, miss = code_odds(coder, answer, total(times(weights, units)) >> 12, account)
    _nudge(network.last, row * LANES, times(units, (miss * network.rate + (1 << 11)) >> 12))
    return bit, plus(blame, times(weights, (miss + 8) >> 4))


@inline
def _backward(network: Network, count: int, lit: int, blame: Vector) -> None:
    """`blame` is the second layer's, in 4,096ths."""
    store(network.blame, UNITS, blame)
    network.blame[UNITS + LANES - 1] = 0
    blame = load(network.blame, UNITS)
    store(network.blame, 0, zeros_like(network.blame))
    store(network.blame, LANES, zeros_like(network.blame))
    step = _paced(blame, network.rate)
    for at in range(lit):
        unit = wide(network.lit[at])
        network.blame[unsigned(unit)] = total(times(_used(network.second, unit * LANES), blame)) >> 12
        _nudge(network.second, unit * LANES, times(step, network.units[unsigned(unit)]))
    network.blame[UNITS - 1] = 0
    low, high = _paced(load(network.blame, 0), network.rate), _paced(load(network.blame, LANES), network.rate)
    for at in range(count):
        slot, value = network.slots[at], network.inputs[at]
        _nudge(network.first, slot, times(low, value))
        _nudge(network.first, slot + LANES, times(high, value))


@inline
def _used(weights: np.ndarray, at: int) -> Vector:
    return shifted(load(weights, at), SPARE_BITS)


@inline
def _active(sums: Vector) -> Vector:
    return lesser(greater(shifted(sums, 12), 0), _HIGHEST)


@inline
def _paced(blame: Vector, rate: int) -> Vector:
    """A large surprise counts as a moderate one, or one odd sample could undo what was learned."""
    return shifted(plus(times(lesser(greater(blame, -8192), 8192), rate), 128), 8)


@inline
def _nudge(weights: np.ndarray, at: int, change: Vector) -> None:
    store(weights, at, plus(load(weights, at), change))
