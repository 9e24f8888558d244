"""Adaptive binary arithmetic coding, in integers only, so that every machine decodes alike.

The same kernel encodes and decodes: each `code_` function takes the value when encoding, ignores it when
decoding, and returns it either way. A model written once therefore cannot disagree with itself.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wavedesk.kernels import inline, unsigned, wide
from wavedesk.model.fields import Reader

# The fields of `Coder.state`.
_LOW, _HIGH, _WINDOW, _POSITION, _DECODING, _SPENT = range(6)
_ZEROS, _SIGNS, _SIZES = range(3)

_SLOTS = 32  # counters in a context
_LENGTH_SLOTS = 20  # of those, for the unary bit length; the rest are for the bit after the leading one
_LONGEST = 40  # bits in a magnitude
_INPUTS = 4  # weights in a mixer: three contexts and a bias

_CERTAIN = 1 << 16
_COUNT_BITS = 10  # a counter is a 22-bit probability above a 10-bit count
_COUNT_LIMIT = 255
_FRESH = 1 << 31
_LOGIT_LIMIT = 3071  # in 256ths
_COST_UNIT = 1024


def _logistic_tables() -> tuple[np.ndarray, np.ndarray]:
    # Products and quotients round the same everywhere, which exp and log do not.
    odds = np.cumprod(np.full(_LOGIT_LIMIT, 1.0039138893383475))  # e^(1/256)
    upper = np.minimum(np.floor(_CERTAIN * odds / (1 + odds) + 0.5), _CERTAIN - 1)
    squash = np.concatenate([_CERTAIN - upper[::-1], [_CERTAIN // 2], upper])
    stretch = np.searchsorted(squash, 16 * np.arange(4096) + 8) - _LOGIT_LIMIT
    return squash.astype(np.uint16), stretch.astype(np.int16)


_SQUASH, _STRETCH = _logistic_tables()
_RATES = (2 * _CERTAIN // (2 * np.arange(_COUNT_LIMIT + 1) + 3)).astype(np.int32)
_COSTS = np.rint(-_COST_UNIT * np.log2((np.arange(4096) + 0.5) / 4096)).astype(np.int32)
_CLASSES = np.array(
    [size if size < 4 else 2 * size.bit_length() - 2 + (size >> (size.bit_length() - 2) & 1) for size in range(1024)],
    np.uint8,
)


class Coder(NamedTuple):
    """An arithmetic coder with its statistics, to hand to `code_flag` and `code_integer`. It is opaque."""

    state: np.ndarray
    stream: np.ndarray
    counters: np.ndarray
    weights: np.ndarray


def _new_coder(stream: np.ndarray, contexts: int, mixers: int) -> Coder:
    state = np.zeros(_SPENT + 3, np.int64)
    state[_HIGH] = 0xFFFFFFFF
    weights = np.tile(np.array([26000, 26000, 26000, 0], np.int64), mixers * _SLOTS)
    return Coder(state, stream, np.full(contexts * _SLOTS, _FRESH, np.uint32), weights)


def encode_with(model: Callable[[Coder], object], contexts: int, mixers: int, count: int) -> tuple[bytes, list[float]]:
    """Run `model` as an encoder of about `count` integers, with so many contexts and mixers.

    Returns the stream, and the bits that went on flags and zeros, on signs, and on magnitudes.
    """
    room = 2 * count + 64
    while True:
        coder = _new_coder(np.empty(room, np.uint8), contexts, mixers)
        model(coder)
        length = int(coder.state[_POSITION])
        if length < room:
            break
        room = length + 1
    coder.stream[length] = (coder.state[_LOW] >> 24) + 1  # with zeros after it, this lies in the last interval
    return coder.stream[: length + 1].tobytes(), bits_spent(coder)


def bits_spent(coder: Coder) -> list[float]:
    """An encoder's bits so far: on flags and zeros, on signs, and on magnitudes."""
    return (coder.state[_SPENT:] / _COST_UNIT).tolist()


def decode_with(model: Callable[[Coder], object], contexts: int, mixers: int, stream: bytes) -> None:
    """Run `model` as the decoder of a stream from `encode_with`."""
    coder = _new_coder(np.frombuffer(stream, np.uint8).copy(), contexts, mixers)
    coder.state[[_WINDOW, _POSITION, _DECODING]] = int.from_bytes(stream[:4].ljust(4, b"\0")), 4, 1
    model(coder)
    Reader.check(coder.state[_POSITION] == len(stream) + 3)


@inline
def size_class(size: int) -> int:
    """A context for a size of 0 or more: 0, 1, 2, 3, 4–5, 6–7, 8–11 and so on in half octaves, up to 37."""
    if size < 1024:
        return wide(_CLASSES[unsigned(size)])
    return 18 + _CLASSES[unsigned(min(size >> 9, 1023))]


@inline
def has_run_out(coder: Coder) -> bool:
    """Whether a decoder has read past the end. Stop then, or a damaged file may claim hours of work."""
    return coder.state[_DECODING] != 0 and coder.state[_POSITION] > len(coder.stream) + 3


@inline
def code_flag(coder: Coder, flag: bool, context: int) -> bool:
    """Code one yes or no by what its context has seen."""
    return _code_counted(coder, 1 if flag else 0, context * _SLOTS, _ZEROS) == 1


@inline
def code_odds(coder: Coder, flag: bool, odds: int, account: int) -> tuple[int, int]:
    """Code one yes or no by the caller's own log-odds, in 256ths. Returns it, and it less its chance, in 65,536ths.

    Its bits count toward flags and zeros if `account` is 0, signs if 1, and magnitudes if 2.
    """
    chance = _chance(odds)
    bit = _code_bit(coder, 1 if flag else 0, chance, account)
    return bit, (bit << 16) - chance


@inline
def code_integer(
    coder: Coder, value: int, first: int, second: int, third: int, mixer: int, sign_context: int, nonzero: bool
) -> int:
    """Code an integer below 2⁴⁰ in size, mixing what three contexts predict of its bit length.

    Where zeros are nearly certain, it is quicker to code a flag and then, if need be, an integer known to be `nonzero`.
    Nothing checks that contexts and mixers lie within the numbers given to the encoder.
    """
    size = abs(value)
    first, second, third = first * _SLOTS, second * _SLOTS, third * _SLOTS
    length = 1 if nonzero else 0
    while length < _LONGEST:
        slot = min(length, _LENGTH_SLOTS - 1)
        longer = 1 if size >> length else 0
        account = _SIZES if length else _ZEROS
        if not _code_mixed(coder, longer, first + slot, second + slot, third + slot, mixer * _SLOTS + slot, account):
            break
        length += 1
    if length == 0:
        return 0
    found = 1
    if length > 1:
        slot = min(_LENGTH_SLOTS + length - 2, _SLOTS - 1)
        found = 2 + _code_counted(coder, size >> (length - 2) & 1, first + slot, _SIZES)
        for place in range(length - 3, -1, -1):
            found = 2 * found + _code_bit(coder, size >> place & 1, _CERTAIN // 2, _SIZES)
    negative = _code_counted(coder, 1 if value < 0 else 0, sign_context * _SLOTS, _SIGNS)
    return -found if negative else found


@inline
def _code_counted(coder: Coder, bit: int, index: int, account: int) -> int:
    counter = wide(coder.counters[unsigned(index)])
    bit = _code_bit(coder, bit, max(counter >> 16, 1), account)
    _learn(coder, index, counter, bit)
    return bit


@inline
def _code_mixed(coder: Coder, bit: int, first: int, second: int, third: int, mixer: int, account: int) -> int:
    """Logistic mixing: add the contexts' log-odds under weights that follow the gradient of the code length."""
    counters, weights = coder.counters, coder.weights[unsigned(mixer * _INPUTS) :]
    one, two, three = counters[unsigned(first)], counters[unsigned(second)], counters[unsigned(third)]
    odds_one, odds_two, odds_three = _STRETCH[one >> 20], _STRETCH[two >> 20], _STRETCH[three >> 20]
    odds = (weights[0] * odds_one + weights[1] * odds_two + weights[2] * odds_three + weights[3] * 256) >> 16
    chance = _chance(odds)
    bit = _code_bit(coder, bit, chance, account)
    miss = (bit << 16) - chance
    weights[0] += (odds_one * miss + (1 << 15)) >> 16
    weights[1] += (odds_two * miss + (1 << 15)) >> 16
    weights[2] += (odds_three * miss + (1 << 15)) >> 16
    weights[3] += (miss + (1 << 7)) >> 8
    _learn(coder, first, wide(one), bit)
    _learn(coder, second, wide(two), bit)
    _learn(coder, third, wide(three), bit)
    return bit


@inline
def _chance(odds: int) -> int:
    return wide(_SQUASH[unsigned(min(max(odds, -_LOGIT_LIMIT), _LOGIT_LIMIT) + _LOGIT_LIMIT)])


@inline
def _learn(coder: Coder, index: int, counter: int, bit: int) -> None:
    """Move toward the bit by 1 / (count + 1.5): a plain average at first, a sliding one at the limit."""
    count, chance = counter & ((1 << _COUNT_BITS) - 1), counter >> _COUNT_BITS
    chance += (((bit << 22) - bit - chance) * _RATES[unsigned(count)]) >> 16
    coder.counters[unsigned(index)] = chance << _COUNT_BITS | min(count + 1, _COUNT_LIMIT)


@inline
def _code_bit(coder: Coder, bit: int, chance: int, account: int) -> int:
    """`chance` is that of a one, in 65,536ths."""
    state, stream = coder.state, coder.stream
    low, high = state[_LOW], state[_HIGH]
    middle = low + (((high - low) * chance) >> 16)
    if state[_DECODING]:
        bit = 1 if state[_WINDOW] <= middle else 0
    else:
        state[unsigned(_SPENT + account)] += _COSTS[unsigned((chance if bit else _CERTAIN - chance) >> 4)]
    low, high = (low, middle) if bit else (middle + 1, high)
    while (low ^ high) >> 24 == 0:
        at = state[_POSITION]
        if state[_DECODING]:
            state[_WINDOW] = (state[_WINDOW] & 0xFFFFFF) << 8 | (stream[at] if at < len(stream) else 0)
        elif at < len(stream):
            stream[at] = low >> 24
        state[_POSITION] = at + 1
        low, high = (low & 0xFFFFFF) << 8, (high & 0xFFFFFF) << 8 | 0xFF
    state[_LOW], state[_HIGH] = low, high
    return bit
