"""What every metric must get right, as checks that run inside a worker. Each raises an `Error` if it fails."""

import itertools
import math
import warnings
from collections.abc import Callable

import numpy as np

from wavedesk.host.discovery.plugin_errors import blamed_on
from wavedesk.host.discovery.registry import Registry
from wavedesk.model.budget import FIGURES
from wavedesk.model.errors import Error, SolverError
from wavedesk.model.image import Image, describe
from wavedesk.model.metric import Measurement, Metric

_SMALL, _LARGE = (36, 48), (180, 200)  # the second is for a metric that needs it, such as one of five scales
_ODD_SHAPES = ((1, 1), (1, 13), (11, 1), (3, 5), (17, 29))
_SHIFTS = (1, 16, 40)  # in 255ths. The square of 16 is 0 in eight bits.


class Subject:
    """A metric on trial, with pictures to suit it."""

    def __init__(self, registry: Registry, name: str, tick: Callable[[], None]) -> None:
        self.name, self.metric, self._tick = name, registry.metric(name), tick
        self.shape = _SMALL
        try:
            self.measure(*self.pair())
        except Error:
            self.shape = _LARGE

    def pair(
        self, shape: tuple[int, ...] = (), planes: int = 0, sample_type: str = "", shift: float | None = None
    ) -> tuple[Image, Image]:
        """A noisy slope in the middle tones, and a copy with heavy noise or, given `shift`, that much lighter."""
        planes = planes or (3 if 3 in self.metric.planes else min(self.metric.planes))
        size = (*(shape or self.shape), planes)
        chance = np.random.default_rng(size)
        levels = np.rint(70 + 80 * np.indices(size).sum(axis=0) / sum(size) + 30 * chance.random(size))
        errors = chance.integers(-60, 30, size) if shift is None else shift
        return self.picture(levels, sample_type), self.picture(levels + errors, sample_type)

    def picture(self, levels: np.ndarray, sample_type: str = "") -> Image:
        sample_type = sample_type or next(iter(self.metric.sample_types))
        return Image((levels * {"uint8": 1, "uint16": 257, "float32": 1 / 255}[sample_type]).astype(sample_type))

    def measure(self, original: Image, decoded: Image, may_refuse: bool = False) -> Measurement | None:
        """Unlike a real run, this mends nothing in what comes back."""
        self._tick()
        where = f"On {describe(original)}{' and an exact copy' if original == decoded else ''}"
        try:
            with blamed_on(self.metric, self.name, "measuring"), warnings.catch_warnings(action="ignore"):
                found = self.metric.measure(original, decoded)
        except Error as error:
            if may_refuse and error.__cause__ is None:
                return None
            raise SolverError(f"{where}: {error}") from error.__cause__
        found = found if isinstance(found, Measurement) else Measurement(found)
        try:
            value = float(found.value)
        except (TypeError, ValueError):
            kind = type(found.value).__name__
            raise SolverError(f"{where}: It returned {kind}. Return one number, or a Measurement.") from None
        if math.isnan(value):
            raise SolverError(f"{where}: It returned NaN. Look for a division by zero, or raise a wavedesk.Error.")
        return Measurement(value, found.map)

    def value(self, original: Image, decoded: Image) -> float:
        found = self.measure(original, decoded)
        assert found is not None
        return found.value


def _exceeds(one: float, other: float) -> bool:
    return one > other and not math.isclose(one, other, rel_tol=1e-4, abs_tol=1e-6)


def direction(subject: Subject) -> None:
    """An exact copy scores better than a damaged one, in the direction that it declares."""
    original, damaged = subject.pair()
    exact, noisy = subject.value(original, original), subject.value(original, damaged)
    if exact == noisy == subject.value(*subject.pair(shift=_SHIFTS[-1])):
        raise SolverError(f"It gives {exact:g} for an exact copy and for damaged ones. Compare decoded with original.")
    is_higher_better = bool(subject.metric.higher_is_better)
    if _exceeds(noisy, exact) if is_higher_better else _exceeds(exact, noisy):
        raise SolverError(
            f"It gives {exact:g} for an exact copy and {noisy:g} for a damaged one, so the worst pane would win. "
            f"Set higher_is_better = {not is_higher_better}."
        )


def overflow(subject: Subject) -> None:
    """A larger error never scores better, as it does when whole numbers wrap around."""
    for sample_type in (each for each in subject.metric.sample_types if each != "float32"):
        original, damaged = subject.pair(sample_type=sample_type)
        worse = 1 if subject.value(original, damaged) >= subject.value(original, original) else -1
        for sign in (1, -1):
            values = {by: subject.value(*subject.pair(sample_type=sample_type, shift=sign * by)) for by in _SHIFTS}
            for less, more in itertools.pairwise(_SHIFTS):
                if _exceeds(worse * values[less], worse * values[more]):
                    raise SolverError(
                        f"On {describe(original)}, an error of {sign * less}/255 scores {values[less]:g}, and one of "
                        f"{sign * more}/255 a better {values[more]:g}. Use pixels.astype(float) before subtracting, "
                        "and let no errors cancel by their sign."
                    )


def determinism(subject: Subject) -> None:
    """The same pictures give the same number, whatever came between."""
    first = subject.value(*subject.pair())
    subject.value(*(Image(each.pixels[::-1] // 2) for each in subject.pair()))
    if _exceeds(first, second := subject.value(*subject.pair())) or _exceeds(second, first):
        raise SolverError(f"The same pictures gave {first:g}, then {second:g}. Seed any randomness, and keep no state.")


def odd_sizes(subject: Subject) -> None:
    """It measures tiny, black and white pictures, or refuses them with a message."""
    for shape in _ODD_SHAPES:
        subject.measure(*subject.pair(shape), may_refuse=True)
    black, white = (subject.picture(np.full((*subject.shape, max(subject.metric.planes)), level)) for level in (0, 255))
    for original, decoded in itertools.product((black, white), repeat=2):
        subject.measure(original, decoded, may_refuse=True)


def planes_and_types(subject: Subject) -> None:
    """It takes every number of planes and every sample type that it declares."""
    for planes, sample_type in itertools.product(subject.metric.planes, subject.metric.sample_types):
        subject.measure(*subject.pair(planes=planes, sample_type=sample_type))


def error_map(subject: Subject) -> None:
    """Its map, if it has one, is height × width numbers from 0 up, which are higher where the picture is worse."""
    (original, damaged), third = subject.pair(), subject.shape[1] // 3
    partly = np.concatenate([damaged.pixels[:, :third], original.pixels[:, third:]], axis=1)
    if (found := subject.measure(original, Image(partly))) is None or found.map is None:
        return
    spread = np.asarray(found.map)
    if spread.shape != subject.shape:
        raise SolverError(
            f"Its map has the shape {spread.shape}. Make it height × width, which is {subject.shape} here."
        )
    if spread.dtype.kind not in "buif" or not (np.isfinite(spread) & (spread >= 0)).all():
        raise SolverError("Its map has values that are negative or not finite. Give numbers from 0 up.")
    if spread[:, :third].mean() < spread[:, -third:].mean():
        raise SolverError("Its map is lower where the picture is damaged. Make it higher there.")


def names(subject: Subject) -> None:
    """Its name is its own, and it makes a metric for any other names that it claims."""
    if subject.name in FIGURES and subject.metric.name in FIGURES and not subject.metric.other_names:
        raise SolverError(f"WaveDesk measures {subject.name} itself, and would use its own. Choose another name.")
    if subject.metric.other_names and type(subject.metric).for_name is Metric.for_name:
        raise SolverError("It has other_names but no for_name, so all of them would measure alike. Add for_name.")


CHECKS: dict[str, Callable[[Subject], None]] = {
    check.__name__: check for check in (direction, overflow, determinism, odd_sizes, planes_and_types, error_map, names)
}
