"""Forms of the samples that suit one ladder of a codec better than the picture's own."""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable

import wavedesk
from wavedesk import Encoded, Ladder
from wavedesk.imaging import scales, trailer

LaddersFor = Callable[[wavedesk.Job], list[Ladder]]


def with_scale(data: bytes, scale: scales.Scale | None) -> bytes:
    return trailer.with_scale(data, scale) if scale else data


def as_whole_numbers(image: wavedesk.Image, bound: float) -> tuple[wavedesk.Image, scales.Scale | None, float]:
    """A lossless codec takes whole numbers in far fewer bytes than floats. Floats that are shades stay floats."""
    if image.pixels.dtype.kind == "f" and not image.profile and scales.is_measured(image):
        with contextlib.suppress(wavedesk.BudgetTooSmall):
            return scales.scaled(image, scales.UNSIGNED, bound)
    return image, None, bound


def also_in_eight_bits(ladders_for: LaddersFor) -> LaddersFor:
    """For a codec that pays for the low bytes of 16-bit samples even where a size leaves nothing in them."""

    def both(job: wavedesk.Job) -> list[Ladder]:
        if job.budget.kind != "size" or job.image.pixels.itemsize == 1:
            return ladders_for(job)
        narrow = [each._replace(label=f"8-bit, {each.label}") for each in in_eight_bits(job, ladders_for)]
        return ladders_for(job) + narrow

    return both


def in_eight_bits(job: wavedesk.Job, ladders_for: LaddersFor) -> list[Ladder]:
    """Raises `BudgetTooSmall` if 8 bits cannot keep the job's largest error."""
    is_bound = job.budget.kind == "max_error"
    numbers, scale, bound = scales.scaled(job.image, ["uint8"], job.budget.value if is_bound else math.inf)
    narrow = dataclasses.replace(
        job, image=numbers, budget=wavedesk.Budget("max_error", bound) if is_bound else job.budget
    )
    return [each._replace(encode=functools.partial(_scaled, each, scale)) for each in ladders_for(narrow)]


def _scaled(ladder: Ladder, scale: scales.Scale, setting: int) -> Encoded:
    made = ladder.encode(setting)
    made = made if isinstance(made, Encoded) else Encoded(made)
    return dataclasses.replace(made, payload=with_scale(made.payload, scale))
