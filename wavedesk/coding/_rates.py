"""What a quantised term costs: its squared error, plus a price on an estimate of its bits.

The estimate follows the band coder, to which a term is cheap among large neighbours, and cheaper still where another
plane has the same one. It only steers choices: every size that is reported is measured.
"""

from typing import NamedTuple

import numpy as np

from wavedesk.kernels import inline, kernel, unsigned

_LARGE = 0.6  # in steps: a neighbour above this is likely to be kept
_FIRST_BITS, _LONELY_BITS, _UNGUIDED_BITS = 2.5, 5.0, 2.0
_LIKE_GUIDE_BITS, _WITHOUT_GUIDE_BITS = 0.8, 2.5
_LOGARITHMS = np.log2(np.arange(1, 65))


class Rates(NamedTuple):
    """One plane's coefficients in units of their steps, laid out as a `Basis` has them.

    `aims` are the values that would leave no error. `guides` are another plane's multiples, which count only if this
    plane `follows` it. `masses` weigh the squared errors, with one value for each coefficient or just one for all.
    `price` is that of a bit, in squared steps.
    """

    aims: np.ndarray
    guides: np.ndarray
    follows: bool
    masses: np.ndarray
    price: float


@kernel
def choose_plainly(rates: Rates, multiples: np.ndarray, top: int, bottom: int, columns: int) -> None:
    """The cheapest multiple for the first `columns` coefficients of some rows, with no thought of a bound."""
    for row in range(top, bottom):
        for column in range(columns):
            aim = rates.aims[unsigned(row), unsigned(column)]
            best = 0
            if abs(aim) > 0.5 or rates.guides[unsigned(row), unsigned(column)]:
                entry = entry_bits(rates, row, column)
                lowest, below = cost(rates, row, column, 0, entry), int(np.floor(aim))
                for multiple in range(below, below + 2):
                    own = cost(rates, row, column, multiple, entry)
                    if own < lowest:
                        lowest, best = own, multiple
            multiples[unsigned(row), unsigned(column)] = best


@inline
def entry_bits(rates: Rates, row: int, column: int) -> float:
    """The bits that it takes to have a term here at all, unless the guide has one."""
    aims, large = rates.aims, 0
    for near_row in range(max(row - 1, 0), min(row + 2, aims.shape[0])):
        for near_column in range(max(column - 1, 0), min(column + 2, aims.shape[1])):
            large += abs(aims[unsigned(near_row), unsigned(near_column)]) > _LARGE
    large -= abs(aims[unsigned(row), unsigned(column)]) > _LARGE
    return _FIRST_BITS + _LONELY_BITS / (1 + large) + _UNGUIDED_BITS * rates.follows


@inline
def cost(rates: Rates, row: int, column: int, multiple: int, entry: float) -> float:
    guide = rates.guides[unsigned(row), unsigned(column)] if rates.follows else 0
    if multiple == 0:
        bits = _WITHOUT_GUIDE_BITS + 2 * _log2(abs(guide)) if guide else 0.0
    elif multiple * guide > 0:
        bits = _LIKE_GUIDE_BITS + 2 * _log2(1 + abs(multiple - guide))
    else:
        bits = entry + 2 * _log2(abs(multiple)) + 2 * _WITHOUT_GUIDE_BITS * (guide != 0)
    varies = rates.masses.size > 1
    mass = rates.masses[unsigned(row * varies), unsigned(column * varies)]
    return mass * (rates.aims[unsigned(row), unsigned(column)] - multiple) ** 2 + rates.price * bits


@inline
def _log2(size: int) -> float:
    return _LOGARITHMS[unsigned(min(size, len(_LOGARITHMS)) - 1)]
