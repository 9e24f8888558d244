"""Running one solver. The host decodes the file from its bytes alone and measures everything itself."""

import dataclasses
import math
import time
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from wavedesk.host.discovery.blame import blamed_on
from wavedesk.host.discovery.catalogue import budget_kinds
from wavedesk.host.discovery.native import NativeSolver, read_own
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import colours, proofs
from wavedesk.host.solving.weights import IGNORES_WEIGHTS, checked, region_errors
from wavedesk.host.solving.wrapping import Wrapping
from wavedesk.host.wdz import container
from wavedesk.imaging import holes, metrics
from wavedesk.imaging.read import read_frame
from wavedesk.imaging.standardise import with_planes
from wavedesk.model.budget import KIND_NAMES, Budget, byte_limit
from wavedesk.model.errors import BudgetError, BudgetTooSmall, FileError, SolverError, UsageError
from wavedesk.model.fields import DAMAGED
from wavedesk.model.image import COLOUR_NAMES, DEPTH_NAMES, Image, adopt, describe, tags_of, with_notices
from wavedesk.model.result import Result
from wavedesk.model.solver import Encoded, Job, Solver

MEASURING = "Measuring"


def run(
    registry: Registry,
    image: Image,
    spec: str,
    budget: Budget,
    on_progress: Callable[[float, str], None] | None = None,
    on_preview: Callable[[Image], None] | None = None,
    clock: Callable[[], float] = time.perf_counter,
    weights: ArrayLike | Image | None = None,
    start: bytes | None = None,
) -> Result:
    """Compress and measure, all but SSIM: `with_ssim` adds that. `start` is a file whose payload is `Job.start`."""
    solver, options = registry.resolve(spec)
    _check_fit(solver, image, budget)
    mask = None if weights is None else checked(weights, image)
    wrapping = Wrapping.of(solver, image, budget)
    overhead = wrapping.overhead
    limit = byte_limit(budget, image.height * image.width)

    def decode_own(data: bytes) -> tuple[Image, np.ndarray]:
        decoded, values = _decode(registry, data, solver)
        if isinstance(solver, NativeSolver) and solver._may_change_planes and decoded.planes != image.planes:
            decoded = adopt(values := with_planes(decoded.pixels, image.planes), decoded.profile)
        return decoded, values

    job = Job(
        image=wrapping.image,
        options=options,
        # With no room at all the solver is still asked, as only it knows the nearest size that would do.
        budget=wrapping.budget if limit is None else Budget("size", max(1, limit - sum(overhead.values()))),
        weights=mask if solver.uses_weights(options) else None,
        start=start and _own_payload(solver, start),
        _on_progress=on_progress,
        _on_preview=on_preview and (lambda payload: on_preview(decode_own(wrapping.wrap(payload))[0])),
    )
    started = clock()
    try:
        with blamed_on(solver, solver.name, "encoding"):
            encoded = _as_encoded(solver, solver.encode(job))
    except BudgetTooSmall as small:
        smallest = small.smallest + (0 if limit is None else sum(overhead.values()))
        if budget.kind == "max_error" and wrapping.budget != budget:
            smallest = max(smallest * wrapping.step, math.floor(budget.value) + 1)
        raise _too_small(solver, image, budget, smallest) from None
    seconds = clock() - started
    job.progress(1, MEASURING)

    data = wrapping.wrap(encoded.payload)
    if limit is not None and len(data) > limit and len(encoded.payload) <= job.budget.value:
        raise _too_small(solver, image, budget, len(data))
    try:
        decoded, values = decode_own(data)
    except FileError as error:
        raise SolverError(f"{solver.name} cannot decode its own file. Report this to its author.") from error
    if (decoded.pixels.shape, decoded.pixels.dtype) != (image.pixels.shape, image.pixels.dtype):
        raise SolverError(f"{solver.name} turned this {describe(image)} picture into {describe(decoded)}.")
    if holes.has_more(decoded, image):
        raise SolverError(f"{solver.name} lost some samples to NaN. Report this to its author.")
    claim = encoded.certificate if wrapping.keeps_proofs else None
    certificate, refusals = proofs.completed(claim, image.pixels, values, decoded.pixels, job.weights)
    notices = [*wrapping.notices, *encoded.notices, *refusals]
    if mask is not None and job.weights is None:
        notices.append(IGNORES_WEIGHTS)
    if colours.differ(image, decoded.profile):
        decoded, changes = _in_colours_of(image, decoded, budget)
        notices += changes
    result = Result(
        solver=spec.strip(),
        budget=budget,
        data=data,
        image=decoded,
        errors=metrics.compare(image, decoded),
        terms=encoded.terms,
        certificate=certificate,
        breakdown={label: size for label, size in (overhead | _in_bytes(encoded, overhead)).items() if size},
        seconds=seconds,
        suffix=wrapping.suffix,
        notices=tuple(notices),
        blocks=tuple(encoded.blocks),
        regions={} if mask is None else region_errors(image, decoded, mask),
        peak=metrics.peak_of(image),
    )
    _check_spending(solver, result, limit)
    return result


def _own_payload(solver: Solver, data: bytes) -> bytes | None:
    """None for a file that an earlier release of the solver wrote, as a saved comparison may hold."""
    if isinstance(solver, NativeSolver):
        return data
    box, payload = container.unwrap(data)
    return payload if (box.solver, box.header.payload_version) == (solver.name, solver.payload_version) else None


def _in_colours_of(original: Image, decoded: Image, budget: Budget) -> tuple[Image, list[str]]:
    """A bound is a promise about the stored samples, so a file that keeps it only as it stands is measured so."""
    pixels, changes = colours.matched(original, decoded.pixels, decoded.profile)
    converted = adopt(pixels, original.profile)
    if changes and budget.kind == "max_error" and metrics.compare(original, converted).max_abs > budget.value:
        return decoded, [colours.SHIFTED]
    return converted, changes


def with_ssim(original: Image, result: Result) -> Result:
    from wavedesk.imaging.ssim import ssim  # loads Numba

    score = ssim(holes.filled(original), result.image.pixels, original.missing)
    return dataclasses.replace(result, errors=dataclasses.replace(result.errors, ssim=score))


def decode(registry: Registry, data: bytes) -> Image:
    return _decode(registry, data)[0]


def _decode(registry: Registry, data: bytes, maker: Solver | None = None) -> tuple[Image, np.ndarray]:
    """The picture, and its values before rounding and clipping."""
    if not data.startswith(container.MAGIC):
        is_own = isinstance(maker, NativeSolver) and maker.file_format
        image = read_own(maker, data) if is_own else read_frame(data, "the file", plugins=registry.formats).image  # type: ignore[arg-type]
        return with_notices(image, ()), image.pixels
    box, payload = container.unwrap(data)
    solver = registry.find(box.solver)
    if solver is None:
        raise FileError(f"The file was made by the solver {box.solver!r}, which is not installed. Install its plugin.")
    if box.header.payload_version > solver.payload_version:
        raise FileError(f"The file was made by a newer {solver.name} than the one installed. Upgrade it.")
    try:
        with blamed_on(solver, solver.name, "decoding"), np.errstate(all="ignore"):
            values = np.asarray(solver.decode(payload, box.header))
    except UsageError as error:  # the call was right, so it is the payload that names something unknown
        raise FileError(DAMAGED) from error
    if values.ndim == 2:
        values = values[..., None]
    if values.shape != box.header.shape or values.dtype.kind not in "buif":
        raise SolverError(
            f"{solver.name} decoded a {values.dtype} array of shape {values.shape}, not numbers of shape "
            f"{box.header.shape}. Report this to its author."
        )
    if values.dtype.kind == "f" and not (np.isfinite(values.min()) and np.isfinite(values.max())):
        raise FileError(DAMAGED)
    return box.extras.restored(metrics.to_samples(values, box.header.dtype), box.profile), values


def _check_fit(solver: Solver, image: Image, budget: Budget) -> None:
    if budget.kind not in (kinds := budget_kinds(solver)):
        raise BudgetError(unsupported_budget(solver.name, budget.kind, kinds))
    if solver.most_samples and image.pixels.size > solver.most_samples:
        raise SolverError(
            f"{solver.name} takes at most {solver.most_samples:,} samples, and this picture has {image.pixels.size:,}. "
            "Crop it, or use another solver."
        )
    if image.planes not in solver.planes:
        taken = _either([COLOUR_NAMES[planes] for planes in solver.planes])
        raise SolverError(f"{solver.name} cannot carry {COLOUR_NAMES[image.planes]} pictures. It takes {taken}.")
    if (depth := image.pixels.dtype.name) not in solver.sample_types:
        taken = _either([DEPTH_NAMES[name] for name in solver.sample_types])
        kind = tags_of(image).source_type or DEPTH_NAMES[depth]
        raise SolverError(f"{solver.name} cannot carry {kind} samples. It takes {taken} ones.")


def unsupported_budget(solver: str, kind: str, kinds: tuple[str, ...]) -> str:
    taken = _either([KIND_NAMES[known] for known in kinds])
    return f"{solver} does not take a {KIND_NAMES[kind]} budget. Choose {taken}."


def _either(words: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _as_encoded(solver: Solver, returned: Encoded | bytes) -> Encoded:
    """A copy in plain types, which can cross to a process that never imported the plugin."""
    encoded = returned if isinstance(returned, Encoded) else Encoded(returned)
    if not isinstance(encoded.payload, bytes | bytearray | memoryview):
        raise SolverError(
            f"{solver.name} returned {type(encoded.payload).__name__}, not bytes. Report this to its author."
        )
    return Encoded(
        bytes(encoded.payload),
        terms=None if encoded.terms is None else int(encoded.terms),
        breakdown={str(label): float(bits) for label, bits in encoded.breakdown.items() if 0 < bits < math.inf},
        certificate=encoded.certificate,
        blocks=[(int(left), int(top), int(width), int(height)) for left, top, width, height in encoded.blocks],
        notices=[str(notice) for notice in encoded.notices],
    )


def _too_small(solver: Solver, image: Image, budget: Budget, smallest: float) -> BudgetTooSmall:
    if budget.kind == "bpp":
        exact = 8 * smallest / (image.height * image.width)
        digits = 2 - math.floor(math.log10(exact))
        smallest = round(math.ceil(exact * 10**digits * (1 + 1e-12)) / 10**digits, digits)
    else:
        smallest = smallest if budget.kind == "max_error" else math.ceil(smallest)
    unit = {"terms": " terms", "size": " bytes", "bpp": " bpp", "max_error": ""}[budget.kind]
    message = f"{solver.name} cannot meet a budget of {budget}. The nearest that it can is {smallest:.10g}{unit}."
    return BudgetTooSmall(smallest, message)


def _check_spending(solver: Solver, result: Result, limit: int | None) -> None:
    budget = result.budget
    if budget.kind == "terms" and result.terms is None:
        raise SolverError(f"{solver.name} did not count its terms. Report this to its author.")
    if limit is not None:
        spent, allowed, unit = float(len(result.data)), float(limit), "{:.0f} bytes"
    elif budget.kind == "terms":
        spent, allowed, unit = result.terms or 0, budget.value, "{:.0f} terms"
    else:
        spent, allowed, unit = result.errors.max_abs, budget.value, "an error of {:g}"
    if spent > allowed:
        raise BudgetError(
            f"{solver.name} overspent its budget: {unit.format(spent)} where {allowed:.10g} was allowed. "
            "Raise the budget, or report this to its author."
        )


def _in_bytes(encoded: Encoded, overhead: Mapping[str, int]) -> dict[str, int]:
    """The solver's shares as whole bytes that add up to the payload. What it does not name counts as header."""
    size = len(encoded.payload)
    bits = dict(encoded.breakdown) or {"payload": 8.0 * size}
    scale = min(1 / 8, size / (sum(bits.values()) or 1))
    edges = np.rint(np.cumsum([0, *bits.values()]) * scale).astype(int).tolist()
    shares = {label: end - start for label, start, end in zip(bits, edges, edges[1:], strict=False)}
    shares["header"] = shares.get("header", 0) + size - edges[-1]
    return {label: share + overhead.get(label, 0) for label, share in shares.items()}
