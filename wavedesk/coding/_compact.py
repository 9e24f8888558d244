"""Terms that were chosen by their number, stored in few bits without changing their error."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from wavedesk.coding._synopsis import LARGEST_MULTIPLE, encode_quantised, encode_terms, step_code, step_size
from wavedesk.imaging.metrics import value_range
from wavedesk.kernels import in_parallel, kernel
from wavedesk.model.solver import Encoded, Header, Job
from wavedesk.search.sizes import measured_error
from wavedesk.wavelets import Basis, Terms

_TOLERANCE = 0.0045
_AIM = 0.5  # of the tolerance
_NEGLIGIBLE = 1e-6  # of the range of the samples
_MOST_TRIES, _NEAR_MISS = 40, 4.0
_FEW_TERMS = 64  # plain floats can be smaller than the steps and flags of so few


def encode_compact(
    job: Job,
    basis: Basis,
    terms: Terms,
    norms: Sequence[float],
    tolerance: float = _TOLERANCE,
    render: Callable[[Terms], np.ndarray] | None = None,
) -> Encoded:
    """A synopsis of these terms, quantised so finely that no error in `norms` moves by the share `tolerance`.

    That holds under the job's weights, both before and after the host rounds and clips, so an exact result stays exact.
    No term is lost. Where no step is fine enough, they are stored as floats. `render` stands in for `Basis.render`.
    """
    return encode_measured(job, basis, terms, norms, None, tolerance, render)


def encode_measured(
    job: Job,
    basis: Basis,
    terms: Terms,
    norms: Sequence[float],
    errors: np.ndarray | None,
    tolerance: float = _TOLERANCE,
    render: Callable[[Terms], np.ndarray] | None = None,
) -> Encoded:
    """`encode_compact`, given `both_errors` of the terms in these norms if they are known already."""
    pixels = job.image.pixels
    header = Header(shape=pixels.shape, dtype=pixels.dtype)
    render = render or (lambda some: basis.render(some, header))
    if (used := terms.values != 0).any():
        terms = Terms(terms.positions[used], terms.values[used])
        errors = both_errors(job, render(terms), norms) if errors is None else errors
        found = _quantised(job, basis, terms, norms, errors, tolerance, render)
        if found and len(terms.positions) > _FEW_TERMS:
            return found
    else:
        found = None
    plain = encode_terms(basis, terms, double=pixels.dtype.kind == "f")
    return found if found and len(found.payload) < len(plain.payload) else plain


def _quantised(
    job: Job,
    basis: Basis,
    terms: Terms,
    norms: Sequence[float],
    wanted: np.ndarray,
    tolerance: float,
    render: Callable[[Terms], np.ndarray],
) -> Encoded | None:
    pixels, sizes = job.image.pixels, np.abs(terms.values)
    levels = basis.levels(terms.positions) - 1
    finest = np.zeros(basis.bands[0].level)
    np.maximum.at(finest, levels, sizes / LARGEST_MULTIPLE)
    if is_exact := bool(wanted[0].max() <= _NEGLIGIBLE * value_range(pixels) and not wanted[1].any()):
        steps = _exact_steps(basis, pixels.dtype)
    else:
        # Rounding adds a twelfth of each squared step to the sum of squared errors.
        step = wanted[0].min() * math.sqrt(24 * _AIM * tolerance * pixels.size / len(sizes))
        steps = np.full(len(finest), min(step, 2 * float(np.median(sizes))))

    for _ in range(_MOST_TRIES):
        codes = [step_code(step) for step in np.maximum(steps, finest)]
        own_steps = np.array([step_size(code) for code in codes])[levels]
        multiples = np.copysign(np.maximum(np.rint(sizes / own_steps), 1), terms.values)
        found = both_errors(job, render(Terms(terms.positions, multiples * own_steps)), norms)
        misses = np.abs(found - wanted)[int(is_exact) :] / np.maximum(tolerance * wanted[int(is_exact) :], 1e-300)
        if misses.max() <= 1:
            return encode_quantised(basis, pixels.shape[2], Terms(terms.positions, multiples), codes)
        if (steps <= finest)[levels].all():
            break
        steps *= 0.5 if is_exact else _shrinking(float(misses[0].max()), float(misses[1].max()))
    return None


def _shrinking(miss: float, rounded_miss: float) -> float:
    """What to multiply a step by, given how many tolerances it moved the error before rounding and after.

    A worst pixel hangs on a few roundings, so after a near miss the next step is as likely to do as a much finer one.
    """
    if miss > _NEAR_MISS:
        return max(math.sqrt(_AIM * _NEAR_MISS / miss), 0.2)
    return 0.92 if miss > 1 or rounded_miss < _NEAR_MISS else 0.8


def _exact_steps(basis: Basis, sample_type: np.dtype) -> np.ndarray:
    """Haar terms of whole numbers are whole multiples of one step a level. For other terms this is where to start."""
    if sample_type.kind == "f":
        return np.zeros(len(basis.halvings))
    return 2.0 ** (-basis.halvings / 2) if basis.is_haar and not basis.joint else np.full(len(basis.halvings), 0.5)


def both_errors(job: Job, values: np.ndarray, norms: Sequence[float]) -> np.ndarray:
    """The error in each norm, with the heaviest weight as 1: one row before rounding and clipping, and one after."""
    pixels = job.image.pixels
    if job.weights is not None or pixels.dtype.kind == "f" or not set(norms) <= {1, 2, math.inf}:
        heaviest = 1.0 if job.weights is None else float(job.weights.max())
        return (
            np.array([[measured_error(job, values, p, rounded) for p in norms] for rounded in (False, True)]) / heaviest
        )
    # The usual case lies between a move of the slider and the repaint.
    planes, top = np.ascontiguousarray(np.moveaxis(values, 2, 0)), float(np.iinfo(pixels.dtype).max)
    width = pixels.shape[1]
    tallies, rows = np.zeros((len(planes), 2, 3, width)), np.empty((len(planes), width), planes.dtype)
    in_parallel(lambda at: _tally(pixels, at, planes[at], top, rows[at], tallies[at]), range(len(planes)))
    sums = np.moveaxis(tallies, 3, 0).reshape(-1, 2, 3)
    by_norm = {
        1: sums[..., 0].sum(axis=0) / pixels.size,
        2: np.sqrt(sums[..., 1].sum(axis=0) / pixels.size),
        math.inf: sums[..., 2].max(axis=0),
    }
    return np.column_stack([by_norm[norm] for norm in norms])


@kernel
def _tally(
    pixels: np.ndarray, plane: int, values: np.ndarray, top: float, samples: np.ndarray, tallies: np.ndarray
) -> None:
    """The sum, the sum of squares and the largest of one plane's errors, before rounding and clipping and after.

    Each column has its own, as a running sum could not be made into vectors.
    """
    black, white = values.dtype.type(0), values.dtype.type(top)
    for row in range(len(values)):
        line = values[row]
        for at in range(len(line)):
            samples[at] = pixels[row, at, plane]
        for is_rounded in range(2):
            totals, squares, peaks = tallies[is_rounded, 0], tallies[is_rounded, 1], tallies[is_rounded, 2]
            for at in range(len(line)):
                value = line[at]
                if is_rounded:
                    value = np.rint(black if value < black else white if value > white else value)
                gap = abs(np.float64(samples[at]) - value)
                totals[at] += gap
                squares[at] += gap * gap
                peaks[at] = gap if gap > peaks[at] else peaks[at]
