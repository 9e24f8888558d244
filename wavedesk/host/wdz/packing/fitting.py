"""Choosing the samples and the bound for a solver, so that the numbers which they stand for keep the user's bound."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wavedesk.host.wdz.packing import filling, levels, ordinals, outliers
from wavedesk.host.wdz.packing.rules import WHOLE_BITS, Centre, Grid, Packing, Rule, Shades, Steps, packed_low_bits
from wavedesk.imaging import depth, exact, holes
from wavedesk.model.tags import Tags

ROUNDS_BACK = 0.49
_ROOMY = 1 << 22  # whole numbers below this leave a single float room for the fractions of a bound
_MOST_SUBSTEPS = 32
_FLOAT_NOISE = 2.0**-23
_SMALL_SHARE = 1 / 16  # of a bound, that may go on the rounding of single floats
_FAR_FROM_ZERO = 256  # times their spread


class Demands(NamedTuple):
    """Of a solver: the sample `types` that it takes, and whether it `counts_terms`, which a table would change."""

    types: Collection[str]
    counts_terms: bool


@dataclass(frozen=True)
class Fitted:
    """`samples` have no holes. One of their units is about `step` of the picture's."""

    samples: np.ndarray
    bound: float
    step: float = 1
    packing: Packing | None = None
    outliers: bytes = b""


class _Plan(NamedTuple):
    """With no `rule`, the solver takes the numbers as they are. One code serves a range of numbers `cell` wide."""

    rule: Rule | None
    bound: float
    cell: float
    step: float = 1


def within(numbers: np.ndarray, missing: np.ndarray | None, tags: Tags, bound: float, demands: Demands) -> Fitted:
    """For height × width × planes numbers, and a bound in physical units."""
    data, gaps, patches = numbers.ravel() if missing is None else numbers[~missing], missing, b""
    bound, slope = _in_numbers(data, tags, bound), abs(tags.scale[0]) if tags.scale else 1
    if not demands.counts_terms and (far := outliers.found(numbers, data, bound)) is not None:
        far = far if missing is None else far & ~missing
        patches, gaps = outliers.packed(numbers, far), far if missing is None else far | missing
        data = numbers[~gaps]
    if gaps is not None:
        numbers = np.where(gaps, data[0], numbers)
    plan = (_for_floats if numbers.dtype.kind == "f" else _for_whole_numbers)(data, tags, bound, demands)
    if not demands.counts_terms and (table := levels.worthwhile(numbers, data, bound, plan.cell)):
        plan = _Plan(table, 0, 0, float(np.diff(table.table.astype(np.float64)).max()))
    if plan.rule is None and (tags.scale or (patches and numbers.dtype == np.float64)):
        plan = plan._replace(rule=Centre(0))
    if plan.rule is None or isinstance(plan.rule, Centre):
        samples = plan.rule.codes(numbers) if plan.rule else exact.pixels_of(numbers, Tags())
        packing = Packing(plan.rule, numbers.dtype) if plan.rule else None
        return Fitted(filling.filled(samples, gaps, plan.bound), plan.bound, slope, packing, patches)
    samples, packing = _as_samples(plan.rule, numbers, gaps, plan.bound, demands)
    room = plan.bound + (ROUNDS_BACK if samples.dtype.kind == "f" else 0)
    return Fitted(samples, room, plan.step * slope, packing, patches)


def centred(numbers: np.ndarray, missing: np.ndarray | None) -> Fitted | None:
    """Under any other budget, numbers that lie too far from zero for single floats to tell them apart."""
    data = numbers if missing is None else numbers[~missing]
    low, high = float(data.min()), float(data.max())
    if max(-low, high) <= _FAR_FROM_ZERO * (high - low):
        return None
    rule = Centre(low / 2 + high / 2)
    samples = rule.codes(numbers if missing is None else np.where(missing, data[0], numbers))
    return Fitted(holes.filled_in(samples, missing), math.inf, packing=Packing(rule, numbers.dtype))


def _in_numbers(data: np.ndarray, tags: Tags, bound: float) -> float:
    """The bound on the stored numbers. The sum that scales them is rounded, which may take a last step past it."""
    if not tags.scale and data.dtype.kind == "f":
        return min(bound, float(np.finfo(data.dtype).max) / 4)  # so that no sum of a few overflows
    if not tags.scale:
        return min(math.floor(bound), (1 << 8 * data.itemsize) - 1)
    slope, values = abs(tags.scale[0]), exact.physical(data, tags)
    sure = max(bound - 4 * float(np.spacing(np.abs(values).max() + abs(tags.scale[1]) + bound)), 0) / slope
    if data.dtype.kind == "f":
        return min(sure * (1 - 1e-12), float(np.abs(data).max()))
    steps = math.floor(min(bound / slope, 2.0**65))
    if steps > sure:
        moved = (exact.physical(data.astype(np.float64) + way, tags) for way in (-steps, steps))
        return steps if all(np.abs(each - values).max() <= bound for each in moved) else math.floor(sure)
    return steps


def _for_whole_numbers(data: np.ndarray, tags: Tags, bound: float, demands: Demands) -> _Plan:
    whole = int(bound)
    if (clash := exact.beside_nodata(tags, data.dtype)) and whole:
        # Only a sample at the very end of its bound can be taken past it by the step aside.
        nodata, aside = (number.item() for number in clash)
        whole -= bool((data == nodata - (aside - nodata) * whole).any())
    if not tags.source_type:
        return _for_shades(data, tags, whole) or _Plan(None, whole, 2 * whole + 1)
    low, high = ordinals.of(np.array([data.min(), data.max()])).tolist()
    whole, span = min(whole, high - low), high - low
    if span < _ROOMY or not whole:
        return _Plan(Steps(low, span), whole, 2 * whole + 1)
    finest = span // _ROOMY + 1
    substeps = min(max((whole - finest // 2) // finest, 0), _MOST_SUBSTEPS)
    step = min((2 * whole + 1) // (2 * substeps + 1), 2**64 - 1)
    return _Plan(Steps(low, span, step), substeps, 2 * whole + 1, step)


def _for_shades(data: np.ndarray, tags: Tags, bound: int) -> _Plan | None:
    """Shades of a packed depth come back on its levels. Others that merely lie on such levels do if that pays."""
    if tags.is_widened and depth.unstretched(data, tags.top) is not None:
        top = tags.top
    elif data.dtype == np.uint16 and not tags.nodata and (bits := depth.bits_that_pay(data, bound)):
        top = 2**bits - 1
    else:
        return None
    spacing = np.iinfo(data.dtype).max / top
    steps = min(int(bound / spacing), top)
    return _Plan(Shades(top), steps, (2 * steps + 1) * spacing, spacing)


def _for_floats(data: np.ndarray, tags: Tags, bound: float, demands: Demands) -> _Plan:
    low, high = float(data.min()), float(data.max())
    largest, is_single = max(-low, high) + bound, data.dtype == np.float32
    if (clash := exact.beside_nodata(tags, data.dtype)) and low - bound <= float(clash[0]) <= high + bound:
        bound = max(bound - 2 * _spacing(abs(float(clash[0])), np.dtype("f2" if data.itemsize == 2 else "f4")), 0)
    is_whole = bound < 0.5 and largest < 2**52 and are_whole(data)
    cell = max(2 * bound, is_whole)
    if is_single and (demands.counts_terms or not bound or is_whole or largest * _FLOAT_NOISE <= _SMALL_SHARE * bound):
        return _Plan(None, bound, cell)
    if is_whole:
        return _Plan(Grid(low, high, 1), 0, cell)
    # Rounding to the type adds half of its spacing, but never more than the error itself.
    room = max(bound - _spacing(largest, data.dtype) / 2, bound / 2) - 4 * _spacing(largest, np.dtype(np.float64))
    middle = low / 2 + high / 2
    for centre, extent in ((0, largest), (middle, high - middle + bound)):
        if 0 < extent * _FLOAT_NOISE <= _SMALL_SHARE * room and 1e-30 < extent < 1e38:
            rounding = float(np.abs(Centre(centre).codes(data) + np.float64(centre) - data).max())
            return _Plan(Centre(centre) if centre else None, room - rounding, 2 * room)
    typical = float(np.quantile(np.abs(data[:: max(1, data.size >> 12)]), 0.5, method="lower"))
    if 2 * room > _spacing(typical, data.dtype) and (high - low) / room < 2**50:
        return _Plan(Grid(low, high, 2 * room), 0, 2 * room, 2 * room)
    if is_single:
        return _Plan(None, 0, 0)
    keys = ordinals.of(data)
    return _Plan(Steps(int(keys.min()), int(keys.max()) - int(keys.min())), 0, 0, _spacing(largest, data.dtype))


def are_whole(data: np.ndarray) -> bool:
    return all(np.array_equal(part, np.rint(part)) for part in (data[:: max(1, data.size >> 10)], data))


def _spacing(magnitude: float, float_type: np.dtype) -> float:
    """Between the type's neighbours of this size."""
    limits = np.finfo(float_type)
    exponent = math.frexp(min(max(magnitude, float(limits.smallest_normal)), float(limits.max)))[1]
    return math.ldexp(float(limits.eps), exponent - 1)


def _as_samples(
    rule: Rule, numbers: np.ndarray, gaps: np.ndarray | None, bound: float, demands: Demands
) -> tuple[np.ndarray, Packing]:
    """Whole codes, in the type that solvers code best."""
    codes, packing = rule.codes(numbers), Packing(rule, numbers.dtype)
    bits = int(codes.max()).bit_length()
    if bits > WHOLE_BITS:
        shift = bits - WHOLE_BITS
        packing = Packing(rule, numbers.dtype, shift, packed_low_bits(codes.astype(np.uint64), shift))
        codes = codes >> codes.dtype.type(shift)
    own = numbers.dtype.name if numbers.dtype.name in ("uint8", "uint16") else "uint16"
    sample_type = own if bits <= 16 and own in demands.types else "float32"
    return filling.filled(codes.astype(np.uint32), gaps, bound).astype(sample_type), packing
