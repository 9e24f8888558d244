"""What stands between a picture and its solver, and between the solver's payload and a file."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from wavedesk.host.discovery.native import NativeSolver
from wavedesk.host.wdz import container
from wavedesk.host.wdz.extras import Extras
from wavedesk.host.wdz.packing import fitting
from wavedesk.imaging import exact, holes, profiles, scales, standard_files, trailer
from wavedesk.model.budget import Budget
from wavedesk.model.errors import BudgetTooSmall
from wavedesk.model.image import Image, adopt, held_numbers, tags_of, with_tags
from wavedesk.model.solver import Header, Solver
from wavedesk.model.tags import Tags

FILLED = "This format cannot carry holes: the file has invented values in place of the missing samples."


@dataclass(frozen=True)
class Wrapping:
    """`image` and `budget` are as the solver should see them, and one of its units is about `step` of the picture's.

    A proof about other samples than the `original`'s own is void.
    """

    original: Image
    image: Image
    budget: Budget
    wrap: Callable[[bytes], bytes]
    overhead: dict[str, int]
    suffix: str
    keeps_proofs: bool
    step: float = 1

    @classmethod
    def of(cls, solver: Solver, image: Image, budget: Budget) -> "Wrapping":
        """Raises `BudgetTooSmall` if fitting the samples to the solver's types would alone pass a largest error."""
        if isinstance(solver, NativeSolver):
            return cls._of_standard_file(solver, image, budget)
        fitted, extras = _fitted(solver, image, budget), Extras.of(image)
        if budget.kind == "max_error" and not _is_same_bound(fitted, budget):
            budget = Budget("max_error", fitted.bound)
        extras = replace(extras, packing=fitted.packing, outliers=fitted.outliers)
        is_same = image.missing is None and not (fitted.packing or fitted.outliers)
        plain = image if is_same else adopt(fitted.samples, image.profile)
        header = Header(shape=plain.pixels.shape, dtype=plain.pixels.dtype, payload_version=solver.payload_version)
        front = container.Container(solver.name, header, image.profile, extras)
        return cls(image, plain, budget, front.wrap, front.overhead(), container.SUFFIX, is_same, fitted.step)

    @classmethod
    def bare(cls, image: Image, budget: Budget) -> "Wrapping":
        return cls(image, image, budget, bytes, {}, container.SUFFIX, False)

    @classmethod
    def _of_standard_file(cls, solver: NativeSolver, image: Image, budget: Budget) -> "Wrapping":
        profile = profiles.fitted(image.profile, image.planes)
        if profiles.look_alike(profile, None, image.planes):  # every standard format means sRGB when it says nothing
            profile = None
        tags, suffix = tags_of(image), str(solver.suffix)
        plain = holes.without_holes(image, profile, Tags(tags.source_type, scale=tags.scale))
        added, described = standard_files.describer(image, (suffix, *solver._other_suffixes.values()))
        overhead = {"tags": added} if added else {}
        bound = budget.value if budget.kind == "max_error" else math.inf
        if (left := _bound_as_it_is(solver, plain, bound)) is not None:
            room = Budget("max_error", left) if left < bound else budget
            pixels = with_tags(adopt(plain.pixels, profile), source_type=tags.source_type if tags.is_whole else "")
            return cls(image, pixels, room, described, overhead, suffix, image.missing is None)
        numbers, scale, left = scales.scaled(plain, solver.sample_types, bound, prefers_signed=suffix == ".jp2")
        room = Budget("max_error", left) if budget.kind == "max_error" else budget
        overhead["scale"] = trailer.SCALE_BYTES

        def wrap(payload: bytes) -> bytes:
            return trailer.with_scale(described(payload), scale)

        return cls(image, numbers, room, wrap, overhead, suffix, False, scale.step)

    def nearest_bound(self, asked: float, smallest: float) -> float:
        """In the picture's units, when the solver can keep no bound below `smallest` in its own."""
        if self.budget.value == asked and self.step == 1:
            return smallest
        if self.original.pixels.dtype.kind == "u" or tags_of(self.original).is_whole:
            return max(math.ceil(smallest * self.step), math.floor(asked) + 1)
        return asked + (smallest - self.budget.value) * self.step

    def notices_of(self, data: bytes) -> tuple[str, ...]:
        """A solver may have scaled the samples itself, so the finished file is asked."""
        if self.suffix == container.SUFFIX:
            return ()
        scale = trailer.without_scale(data)[1]
        notices = [] if self.original.missing is None else [FILLED]
        return (*notices, scale.notice()) if scale else tuple(notices)

    def losses_of(self, data: bytes) -> tuple[str, ...]:
        """What the picture has and this file does not."""
        return () if self.suffix == container.SUFFIX else standard_files.losses(self.original, data)


def _fitted(solver: Solver, image: Image, budget: Budget) -> fitting.Fitted:
    tags = tags_of(image)
    if budget.kind == "max_error":
        demands = fitting.Demands(solver.sample_types, "terms" in solver.budgets)
        return fitting.within(exact.numbers_in(image), image.missing, tags, budget.value, demands)
    numbers = None if tags.scale else held_numbers(image)
    centred = None if numbers is None else fitting.centred(numbers, image.missing)
    return centred or fitting.Fitted(holes.filled(image), math.inf)


def _is_same_bound(fitted: fitting.Fitted, budget: Budget) -> bool:
    is_plain_whole = fitted.samples.dtype.kind == "u" and not fitted.packing
    return fitted.bound == (math.floor(budget.value) if is_plain_whole else budget.value)


def _bound_as_it_is(solver: NativeSolver, image: Image, bound: float) -> float | None:
    """The bound that is left if the solver takes the pixels themselves, or None if they are better scaled."""
    if image.pixels.dtype.name not in solver.sample_types:
        return None
    if math.isinf(bound) or not (rounding := exact.rounding(image)):
        return bound
    try:
        scales.scaled(image, solver.sample_types, bound)
        return None
    except BudgetTooSmall as small:
        if rounding > bound:
            raise BudgetTooSmall(min(rounding, small.smallest)) from None
    return (bound - rounding) * (1 - 1e-12)
