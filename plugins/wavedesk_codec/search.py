"""Choosing the mode, the bound and the step for a budget."""

import contextlib
import dataclasses
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator

import wavedesk
from wavedesk.coding import fit_size, measured_error, step_code, step_size
from wavedesk_codec import PAYLOAD_VERSION
from wavedesk_codec.base import Tuning
from wavedesk_codec.copies import suits_copies
from wavedesk_codec.modes import Mode, Modes
from wavedesk_codec.payload import Candidate, decode
from wavedesk_codec.samples import grid_for

_COARSEST = 256  # the setting of a size search that gives the smallest file
_AVERAGE_TUNINGS = (Tuning(4, 0.6, 0.8), Tuning(8, 0.64, 0.74))
_NEAR_LOSSLESS_STEP, _NEAR_LOSSLESS_FLOAT_STEP = 2.5, 64

# Under a bound, a decibel less error is worth about 1% in size, up to a limit.
_RMS_EXPONENT, _NEARLY_AS_SMALL = 0.1, 1.1
# Bounds are rounded down to so many binary digits, which leaves few enough to compare.
_DIGITS, _DIGITS_FOR_DRAWINGS = 6, 4
# The share by which a size can stray from the trend is this over the root of the size, and no less than the second with
# prediction. From the third size on, a wavelet layer strays by less than the difference between two bounds.
_SCATTER_TIMES_ROOT_SIZE, _PREDICTED_SCATTER, _STEADY_SIZE = 12.0, 0.2, 8000
_MOST_RUNGS = 128
_LARGE, _SLACK_IF_LARGE = 2_000_000, 0.027  # from so many pixels, one more try is not worth a tenth of a decibel
_BITS_PER_TERM = 5.2
# Prediction spreads its errors right up to the bound. Under a size, a wavelet layer may have this much more bound if
# it has that share of the RMS error, which is 3 dB less.
_LOOSER, _TRUER = 1.15, 0.7
_SPARE_WORTH_FILLING, _MOST_SPARE = 0.015, 0.3
_NEAR_MISS, _COARSER = 1.015, 1.1  # a file this much too large may fit with a step this much coarser
_AS_FOR_SQUARES = "Here ℓ1 and ℓ2 coincide: nothing that it tried had a lower average error than its file for ℓ2."

AtCode = Callable[[int], wavedesk.Encoded]


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    tries = itertools.count()

    def tick() -> None:
        job.progress(1 - 0.8 ** next(tries), "Encoding")

    if job.budget.kind == "max_error":
        return _within(job, job.budget.value, tick)
    return for_size(job, Modes.of(job, grid_for(job.image, None)[0], tick), exactly=lambda: _within(job, 0, tick))


def for_size(
    job: wavedesk.Job,
    modes: Modes,
    rival: wavedesk.Encoded | None = None,
    exactly: Callable[[], wavedesk.Encoded] | None = None,
) -> wavedesk.Encoded:
    """The closest of what `modes` can make and `rival`. `exactly` makes a float picture's lossless payload."""
    size, norm = int(job.budget.value), job.options.norm
    search, is_float = _SizeSearch(modes, size), job.image.pixels.dtype.kind == "f"
    by_bound = math.isinf(norm) or job.weights is not None  # weights act through the bounds
    if by_bound:
        found = [search.for_worst_pixel()]
    else:
        found = search.for_norm(norm, _NEAR_LOSSLESS_FLOAT_STEP if is_float else _NEAR_LOSSLESS_STEP)
    if exactly and search.reached_exact and is_float and len((exact := exactly()).payload) <= size:
        found.append(exact)  # the others are exact on the grid, but not as floats
    found += [dataclasses.replace(rival, notices=[])] if rival else []
    if by_bound or norm >= 2:
        return _closest(job, found, math.inf if by_bound else norm)
    best = _closest(job, found + ([] if rival else search.for_average()), norm)
    if best is not _closest(job, found, 2):
        return best
    return rival if rival and best is found[-1] else dataclasses.replace(best, notices=[_AS_FOR_SQUARES])


def header_of(job: wavedesk.Job) -> wavedesk.Header:
    pixels = job.image.pixels
    return wavedesk.Header(shape=pixels.shape, dtype=pixels.dtype, payload_version=PAYLOAD_VERSION)


def _closest(job: wavedesk.Job, found: list[wavedesk.Encoded], norm: float) -> wavedesk.Encoded:
    """Of two that are equally close in the norm, the one with less squared error, and then the smaller."""
    if len(found) == 1:
        return found[0]

    def errors(each: wavedesk.Encoded) -> tuple[float, ...]:
        decoded = decode(each.payload, header_of(job))
        return *(measured_error(job, decoded, p) for p in dict.fromkeys((norm, 2))), len(each.payload)

    return min(found, key=errors)


def _within(job: wavedesk.Job, error: float, tick: Callable[[], None]) -> wavedesk.Encoded:
    """The smallest file at this bound or a tighter one, so that a looser bound does not give a larger file.

    It stops at a bound whose file is too large for the `_scatter` to make up.
    """
    pixels = job.image.pixels
    modes_on = functools.lru_cache(1)(lambda grid: Modes.of(job, grid, tick))
    digits = _DIGITS_FOR_DRAWINGS if suits_copies(pixels.view(f"u{pixels.itemsize}")) else _DIGITS
    span = (
        float(pixels.max()) - float(pixels.min()) if pixels.dtype.kind == "f" else float(grid_for(job.image, 0)[0].top)
    )
    best: Candidate | None = None
    for rung in _rungs(min(error, span), digits, whole=pixels.dtype.kind == "u"):
        grid, bound = grid_for(job.image, rung)
        modes = modes_on(grid)
        found = preferred(modes.candidates(bound, modes.likely(bound)))
        if best is None or found.size <= best.size:
            best = found
        if found.size >= (1 + _scatter(found, modes)) * best.size:
            break
    assert best
    return best.encoded


def _rungs(bound: float, digits: int, whole: bool) -> Iterator[float]:
    """Some of the numbers with so many significant binary digits, from the last that is at most `bound` down."""
    for _ in range(_MOST_RUNGS):
        spacing = max(2.0 ** (math.frexp(bound)[1] - digits), 1.0 if whole else 2.0**-1000)
        yield (bound := bound // spacing * spacing)
        if not bound:
            return
        bound = math.nextafter(bound, 0)


def _scatter(found: Candidate, modes: Modes) -> float:
    """How much smaller than this file one at a tighter bound can be."""
    scatter = _SCATTER_TIMES_ROOT_SIZE / math.sqrt(found.size)
    if modes.is_drawing or (found.is_predicted and found.size < modes.samples.size / 8):
        return max(scatter, _PREDICTED_SCATTER)
    return scatter if found.size < _STEADY_SIZE else 0.0


def preferred(found: list[Candidate]) -> Candidate:
    limit = _NEARLY_AS_SMALL * _smallest(found).size
    near = (each for each in found if each.size <= limit)
    return min(near, key=lambda each: (each.size * each.rms**_RMS_EXPONENT, each.size))


def _smallest(found: Iterable[Candidate]) -> Candidate:
    return min(found, key=lambda each: each.size)


class _SizeSearch:
    """Payloads of at most `size` bytes."""

    def __init__(self, modes: Modes, size: int) -> None:
        self._modes, self._size = modes, size
        self._pixel_count = math.prod(modes.samples.shape[:2])
        self._step = (modes.top + 1) / 18 * (8 * size / self._pixel_count) ** -0.8
        self.reached_exact = False

    def lowest_bound(self, allowed: Mode | None = None) -> tuple[int, list[Candidate]]:
        """The lowest bound that fits, and the candidates at it. At least one of them fits."""
        modes, size = self._modes, self._size
        span, guess = _COARSEST * (modes.top + 1), modes.top / 16
        if modes.sample:
            with contextlib.suppress(wavedesk.BudgetTooSmall):
                share = size * modes.sample.samples.size // modes.samples.size
                guess = _SizeSearch(modes.sample, share).lowest_bound(allowed)[0]
        chosen = allowed or modes.likely(round(guess))

        @functools.cache
        def candidates(bound: int) -> list[Candidate]:
            # The smallest file that can be made must not depend on the size that was asked for.
            return modes.candidates(bound, Mode.BOTH if bound == modes.top else chosen)

        def smallest_at(setting: int) -> wavedesk.Encoded:
            return _smallest(candidates(span // setting - 1)).encoded

        bound = span // fit_size(smallest_at, size, _COARSEST, span, span / (guess + 1), 0.002)[0] - 1
        found = candidates(bound)
        if bound:
            digits = _DIGITS_FOR_DRAWINGS if modes.is_drawing else _DIGITS
            for rung in map(int, _rungs(bound - 1, digits, whole=True)):
                tighter = candidates(rung)
                if not (best := _smallest(tighter)).is_predicted and size < best.size < _NEAR_MISS * size:
                    tighter = [*tighter, modes.corrected(rung, _COARSER * best.coarseness)]
                if (best := _smallest(tighter)).size <= size:
                    bound, found = rung, tighter
                if best.size >= (1 + _scatter(best, modes)) * size or not _scatter(best, modes):
                    break
        self.reached_exact = bound == 0
        return bound, found

    def for_worst_pixel(self) -> wavedesk.Encoded:
        bound, found = self.lowest_bound()
        if bound == 0:
            return _smallest(found).encoded
        if found[0].is_predicted:
            found = self._modes.candidates(bound, Mode.WAVELET) + found
        best = self._truest(bound, found)
        looser = math.floor(_LOOSER * bound)
        if best.is_predicted and looser > bound and self._fitting(self._modes.candidates(looser, Mode.WAVELET)):
            bound, found = self.lowest_bound(Mode.WAVELET)
            if bound <= looser and (other := self._truest(bound, found)).rms < _TRUER * best.rms:
                best = other
        return best.encoded

    def _truest(self, bound: int, found: list[Candidate]) -> Candidate:
        """The lowest RMS error that fits. Bounds are whole numbers, so there is often room for a finer step."""
        layered = _smallest(each for each in found if not each.is_predicted)
        spare = self._size / layered.size - 1
        # Near its least the size grows with the square of the change in the step.
        for share in (0.7, 0.4) if spare > _SPARE_WORTH_FILLING else ():
            finer = layered.coarseness / (1 + share * math.sqrt(min(spare, _MOST_SPARE)))
            found = [*found, self._modes.corrected(bound, finer)]
            if found[-1].size <= self._size:
                break
        return min(self._fitting(found), key=lambda each: (each.rms, each.size))

    def _fitting(self, found: list[Candidate]) -> list[Candidate]:
        return [each for each in found if each.size <= self._size]

    def for_norm(self, norm: float, near_lossless_step: float) -> list[wavedesk.Encoded]:
        """The payloads that may have the lowest error in a finite norm. Below ℓ2, `for_average` has more."""
        modes, found, refusals = self._modes, [], []
        try:
            found.append(self._tuned(Tuning()))
        except wavedesk.BudgetTooSmall as refusal:
            refusals.append(refusal)
        # Prediction can win on drawings and near lossless, and a bound helps any norm above ℓ2.
        any_mode = norm > 2 or self._step < near_lossless_step
        if any_mode or modes.is_drawing or not found:
            try:
                candidates = self.lowest_bound(None if any_mode else Mode.PREDICTED)[1]
                found += [each.encoded for each in self._fitting(candidates)]
            except wavedesk.BudgetTooSmall as refusal:
                refusals.append(refusal)
        if not found:
            raise min(refusals, key=lambda refusal: refusal.smallest)
        return found

    def for_average(self) -> list[wavedesk.Encoded]:
        found = []
        for tuning in _AVERAGE_TUNINGS:
            with contextlib.suppress(wavedesk.BudgetTooSmall):
                found.append(self._tuned(tuning))
        return found

    def _tuned(self, tuning: Tuning) -> wavedesk.Encoded:
        """The wavelet layer alone. The search starts from the last step that fitted."""
        at_code = functools.cache(functools.partial(self._wavelet, tuning))
        span = _COARSEST * 8 * (self._modes.top + 1) * math.sqrt(self._pixel_count)
        by_count = self._pixel_count >= _LARGE and self._by_count(at_code)
        self._step, encoded = by_count or self._by_step(at_code, span, self._step)
        return encoded

    def _wavelet(self, tuning: Tuning, code: int) -> wavedesk.Encoded:
        return self._modes.wavelet(step_size(code), tuning)

    def _by_step(self, at_code: AtCode, span: float, guess: float) -> tuple[float, wavedesk.Encoded]:
        """Many settings share one step code, and so one payload."""
        setting, encoded = fit_size(
            lambda setting: at_code(step_code(span / setting)),
            self._size,
            _COARSEST,
            math.ceil(4 * span),
            span / guess,
            0.004,
        )
        return span / setting, encoded

    def _by_count(self, at_code: AtCode) -> tuple[float, wavedesk.Encoded] | None:
        """The size goes nearly as the number of terms, so two tries usually do. None if they do not fill it."""
        analysis, size = self._modes.analysis, self._size

        def step_for(count: int) -> float:
            return max(analysis.step_keeping(count), _NEAR_LOSSLESS_STEP / 2)

        with contextlib.suppress(wavedesk.BudgetTooSmall):
            most, guess = self._modes.samples.size, 8 * size / _BITS_PER_TERM
            count, encoded = fit_size(
                lambda count: at_code(step_code(step_for(count))), size, 1, most, guess, _SLACK_IF_LARGE, power=1
            )
            if len(encoded.payload) >= (1 - _SLACK_IF_LARGE) * size:
                return step_for(count), encoded
        return None
