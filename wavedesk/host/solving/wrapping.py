"""What stands between a picture and its solver, and between the solver's payload and a file."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

from wavedesk.host.discovery.native import NativeSolver
from wavedesk.host.wdz import container, extras
from wavedesk.imaging import holes, profiles, scales, standard_files, trailer
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image, adopt, tags_of
from wavedesk.model.solver import Header, Solver
from wavedesk.model.tags import Tags


@dataclass(frozen=True)
class Wrapping:
    """`image` and `budget` are as the solver should see them, and one of its units is about `step` of the picture's.

    A proof about other samples than the picture's own is void.
    """

    original: Image
    image: Image
    budget: Budget
    wrap: Callable[[bytes], bytes]
    overhead: dict[str, int]
    suffix: str
    keeps_proofs: bool
    notices: tuple[str, ...] = ()
    step: float = 1

    @classmethod
    def of(cls, solver: Solver, image: Image, budget: Budget) -> "Wrapping":
        """Raises `BudgetTooSmall` if fitting the samples to the solver's types would alone pass a largest error."""
        if isinstance(solver, NativeSolver):
            return cls._of_standard_file(solver, image, budget)
        plain, room, rest = extras.split(image, budget, "uint16" in solver.sample_types)
        header = Header(shape=plain.pixels.shape, dtype=plain.pixels.dtype, payload_version=solver.payload_version)
        front = container.Container(solver.name, header, image.profile, rest)
        is_same = image.missing is None and not rest.bits and rest.offset is None
        step = 2 ** (16 - (rest.bits or 16))
        return cls(image, plain, room, front.wrap, front.overhead(), container.SUFFIX, is_same, step=step)

    @classmethod
    def _of_standard_file(cls, solver: NativeSolver, image: Image, budget: Budget) -> "Wrapping":
        profile = profiles.fitted(image.profile, image.planes)
        if profiles.look_alike(profile, None, image.planes):  # every standard format means sRGB when it says nothing
            profile = None
        plain = adopt(holes.filled(image), profile, tags=Tags(tags_of(image).source_type))
        suffix, losses = str(solver.suffix), ()
        if plain.pixels.dtype.name in solver.sample_types:
            return cls(image, plain, budget, bytes, {}, suffix, image.missing is None, losses)
        is_bound = budget.kind == "max_error"
        numbers, scale, bound = scales.scaled(
            plain, solver.sample_types, budget.value if is_bound else math.inf, prefers_signed=suffix == ".jp2"
        )
        wrap, overhead = functools.partial(trailer.with_scale, scale=scale), {"scale": trailer.SCALE_BYTES}
        room = Budget("max_error", bound) if is_bound else budget
        return cls(image, numbers, room, wrap, overhead, suffix, False, losses, scale.step)

    def notices_of(self, data: bytes) -> tuple[str, ...]:
        """A solver may have scaled the samples itself, so the finished file is asked."""
        scale = None if self.suffix == container.SUFFIX else trailer.without_scale(data)[1]
        return (*self.notices, scale.notice()) if scale else self.notices

    def losses_of(self, data: bytes) -> tuple[str, ...]:
        """What the picture has and this file does not."""
        return () if self.suffix == container.SUFFIX else standard_files.losses(self.original, data)
