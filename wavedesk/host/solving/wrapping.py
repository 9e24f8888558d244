"""What stands between a picture and its solver, and between the solver's payload and a file."""

from collections.abc import Callable
from dataclasses import dataclass

from wavedesk.host.discovery.native import NativeSolver
from wavedesk.host.wdz import container, extras
from wavedesk.imaging import holes, profiles
from wavedesk.model.budget import Budget
from wavedesk.model.image import Image, adopt, tags_of
from wavedesk.model.solver import Header, Solver
from wavedesk.model.tags import METADATA_NAMES


@dataclass(frozen=True)
class Wrapping:
    """`image` and `budget` are as the solver should see them, and one of its units is about `step` of the picture's.

    A proof about other samples than the picture's own is void.
    """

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
        has_no_holes = image.missing is None
        if isinstance(solver, NativeSolver):  # every standard format means sRGB when it says nothing
            profile = profiles.fitted(image.profile, image.planes)
            plain = adopt(holes.filled(image), None if profiles.look_alike(profile, None, image.planes) else profile)
            return cls(plain, budget, bytes, {}, str(solver.suffix), has_no_holes, _losses(solver, image))
        plain, room, rest = extras.split(image, budget, "uint16" in solver.sample_types)
        header = Header(shape=plain.pixels.shape, dtype=plain.pixels.dtype, payload_version=solver.payload_version)
        front = container.Container(solver.name, header, image.profile, rest)
        is_same = has_no_holes and not rest.bits and rest.offset is None
        step = 2 ** (16 - (rest.bits or 16))
        return cls(plain, room, front.wrap, front.overhead(), container.SUFFIX, is_same, step=step)


def _losses(solver: Solver, image: Image) -> tuple[str, ...]:
    tags = tags_of(image)
    lost = ["the position on the ground"] if tags.geo else []
    lost += [METADATA_NAMES[name] for name in tags.metadata]
    notices = []
    if image.missing is not None:
        notices.append(
            f"{solver.title} cannot carry holes: the file has invented values in place of the missing samples."
        )
    if lost:
        notices.append(f"The file does not carry {' or '.join(lost)}.")
    return tuple(notices)
