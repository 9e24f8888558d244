"""Running one solver. The host decodes the file from its bytes alone and measures everything itself."""

import dataclasses
import decimal
import functools
import itertools
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavedesk.host import memory
from wavedesk.host.discovery.catalogue import budget_kinds
from wavedesk.host.discovery.native import NativeSolver, suffix_of
from wavedesk.host.discovery.plugin_errors import blamed_on
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import colours, proofs, scoring, targets
from wavedesk.host.solving.decoding import STANDARD_PIECE, Decode, decode_with_values
from wavedesk.host.solving.weights import IGNORES_WEIGHTS, checked, region_errors
from wavedesk.host.solving.wrapping import Wrapping
from wavedesk.host.wdz import container
from wavedesk.imaging import holes, metrics, scales
from wavedesk.imaging.standardise import with_planes
from wavedesk.model.budget import KIND_NAMES, Budget, byte_limit
from wavedesk.model.errors import BudgetError, BudgetTooSmall, FileError, SolverError
from wavedesk.model.image import COLOUR_NAMES, DEPTH_NAMES, SAMPLE_TYPES, Image, adopt, describe, tags_of
from wavedesk.model.result import Certificate, Result
from wavedesk.model.solver import Encoded, Job, Solver
from wavedesk.model.target import Judge, Scorer, Target
from wavedesk.model.units import in_words

MEASURING = "Measuring"
_PACE = 0.7  # of what is left of the progress, after each try for a target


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
    decode: Decode = decode_with_values,
) -> Result:
    """Compress and measure, all but SSIM: `with_ssim` adds that. `start` is a file whose payload is `Job.start`."""
    solver, _ = registry.resolve(spec)
    _check_fit(solver, image, budget)
    mask = None if weights is None else checked(weights, image)
    if budget.kind != "target":
        return _run_once(registry, image, spec, budget, on_progress, on_preview, clock, mask, start, decode)
    tries, started = itertools.count(), clock()

    def attempt(picture: Image, size: Budget, target: Target | None) -> Result:
        is_whole, done = picture is image, 1 - _PACE ** next(tries)
        share = (1 - done) * (1 if target and isinstance(solver, NativeSolver) else 1 - _PACE)
        progress = on_progress and (lambda fraction, note: on_progress(done + share * fraction, note))
        shown, marks = (on_preview, mask) if is_whole else (None, None)
        return _run_once(registry, picture, spec, size, progress, shown, clock, marks, None, decode, target)

    result = targets.reach(registry, solver, image, budget, attempt)
    return dataclasses.replace(result, seconds=clock() - started)


def _run_once(
    registry: Registry,
    image: Image,
    spec: str,
    budget: Budget,
    on_progress: Callable[[float, str], None] | None,
    on_preview: Callable[[Image], None] | None,
    clock: Callable[[], float],
    mask: np.ndarray | None,
    start: bytes | None,
    decode: Decode,
    target: Target | None = None,
) -> Result:
    """If the solver heeds the `target`, that is the result's budget."""
    solver, options = registry.resolve(spec)
    try:
        stages = _Stages(registry, solver, image, budget, Wrapping.of(solver, image, budget))
    except BudgetTooSmall as small:
        raise too_small(solver, budget, small.smallest, image) from None
    judge = Judge(solver, stages.wrapping.image, stages.scorer, functools.partial(scoring.value_of, registry), target)
    job = Job(
        image=stages.wrapping.image,
        options=options,
        budget=stages.payload_budget(),
        weights=mask if solver.uses_weights(options) else None,
        start=start and _own_payload(solver, start),
        _on_progress=on_progress,
        _on_preview=on_preview and (lambda payload: on_preview(stages.preview(payload))),
        _judge=judge,
    )

    started = clock()
    encoded = stages.encode(job)
    seconds = clock() - started
    job.progress(1, MEASURING)
    if target and judge.was_heeded:
        stages = dataclasses.replace(stages, budget=Budget("target", target.value, target.metric))

    data = stages.wrap(job, encoded.payload)
    decoded, values = stages.decode(data, decode)
    certificate, refusals = stages.certify(job, encoded, decoded, values)
    decoded, colour_notices = stages.match_colours(decoded)

    weight_notices = [IGNORES_WEIGHTS] if mask is not None and job.weights is None else []
    result = Result(
        solver=spec.strip(),
        budget=stages.budget,
        data=data,
        image=decoded,
        errors=metrics.compare(image, decoded),
        terms=encoded.terms,
        certificate=certificate,
        breakdown=_breakdown(encoded, stages.wrapping.overhead, len(data)),
        seconds=seconds,
        suffix=suffix_of(solver, data) if isinstance(solver, NativeSolver) else stages.wrapping.suffix,
        notices=(*stages.wrapping.notices_of(data), *encoded.notices, *refusals, *weight_notices, *colour_notices),
        blocks=tuple(encoded.blocks),
        regions={} if mask is None else region_errors(image, decoded, mask),
        peak=metrics.peak_of(image),
        settings=encoded.settings,
        losses=(*tags_of(image).losses, *stages.wrapping.losses_of(data)),
    )
    _check_spending(solver, result, stages.byte_limit)
    return result


def piece(
    registry: Registry, solver: Solver, options: Any, image: Image, bound: float, tick: Callable[[], object]
) -> bytes:
    """One of a stack's pictures, whose samples are packed already, as `decoding.piece` reads it."""
    budget, is_native = Budget("max_error", bound), isinstance(solver, NativeSolver)
    _check_fit(solver, image, budget)
    wrapping = Wrapping.of(solver, image, budget) if is_native else Wrapping.bare(image, budget)

    def progress(*_: object) -> None:
        tick()

    job = Job(image=wrapping.image, options=options, budget=wrapping.budget, _on_progress=progress, _is_piece=True)
    payload = _Stages(registry, solver, image, budget, wrapping).encode(job).payload
    return bytes([STANDARD_PIECE if is_native else SAMPLE_TYPES.index(image.pixels.dtype.name)]) + wrapping.wrap(
        payload
    )


def with_ssim(original: Image, result: Result) -> Result:
    score = scoring.similarity(original, result.image)
    return dataclasses.replace(result, errors=dataclasses.replace(result.errors, ssim=score))


@dataclasses.dataclass(frozen=True)
class _Stages:
    """The stages of one run, in their order. `image` and `budget` are the caller's; the solver sees `wrapping`'s."""

    registry: Registry
    solver: Solver
    image: Image
    budget: Budget
    wrapping: Wrapping

    @property
    def byte_limit(self) -> int | None:
        return byte_limit(self.budget, self.image.height * self.image.width)

    def payload_budget(self) -> Budget:
        """What is left for the solver once the container is paid for."""
        if self.byte_limit is None:
            return self.wrapping.budget
        # With no room at all the solver is still asked, as only it knows the nearest size that would do.
        return Budget("size", max(1, self.byte_limit - sum(self.wrapping.overhead.values())))

    def encode(self, job: Job) -> Encoded:
        """If the budget is too small, the nearest that would do is told in the caller's terms."""
        try:
            with blamed_on(self.solver, self.solver.name, "encoding"):
                return _as_encoded(self.solver, self.solver.encode(job))
        except BudgetTooSmall as small:
            smallest = small.smallest
            if self.byte_limit is not None:
                smallest += sum(self.wrapping.overhead.values())
            elif self.budget.kind == "max_error":
                smallest = self.wrapping.nearest_bound(self.budget.value, smallest)
            raise too_small(self.solver, self.budget, smallest, self.image) from None

    def preview(self, payload: bytes) -> Image:
        return self._read(self.wrapping.wrap(payload), decode_with_values)[0]

    def scorer(self, metric: str) -> Scorer:
        def score(payload: bytes) -> float:
            decoded = self.match_colours(self.decode(self.wrapping.wrap(payload), decode_with_values)[0])[0]
            return scoring.value_of(self.registry, metric, self.image, decoded)

        return score

    def wrap(self, job: Job, payload: bytes) -> bytes:
        """The whole file. If only the container takes it over the limit, the solver is not at fault."""
        data = self.wrapping.wrap(payload)
        if self.byte_limit is not None and len(data) > self.byte_limit and len(payload) <= job.budget.value:
            raise too_small(self.solver, self.budget, len(data), self.image)
        return data

    def decode(self, data: bytes, decode: Decode) -> tuple[Image, np.ndarray]:
        """The picture, which must be of the original's kind, and its values before rounding and clipping."""
        name, image = self.solver.name, self.image
        try:
            with memory.explained(name, "decoding"):
                decoded, values = self._read(data, decode)
        except memory.OutOfMemory:
            raise
        except FileError as error:
            raise SolverError(f"{name} cannot decode its own file. Report this to its author.") from error
        if (decoded.pixels.shape, decoded.pixels.dtype) != (image.pixels.shape, image.pixels.dtype):
            raise SolverError(f"{name} turned this {describe(image)} picture into {describe(decoded)}.")
        if holes.has_more(decoded, image):
            raise SolverError(f"{name} lost some samples to NaN. Report this to its author.")
        return decoded, values

    def certify(
        self, job: Job, encoded: Encoded, decoded: Image, values: np.ndarray
    ) -> tuple[Certificate | None, list[str]]:
        claim = encoded.certificate if self.wrapping.keeps_proofs else None
        return proofs.completed(claim, self.image.pixels, values, decoded.pixels, job.weights)

    def match_colours(self, decoded: Image) -> tuple[Image, list[str]]:
        """A bound is a promise about the stored samples, so a file that keeps it only as it stands is measured so."""
        original, budget = self.image, self.budget
        if not colours.differ(original, decoded.profile):
            return decoded, []
        pixels, changes = colours.matched(original, decoded.pixels, decoded.profile)
        converted = adopt(pixels, original.profile)
        if changes and budget.kind == "max_error" and metrics.compare(original, converted).max_abs > budget.value:
            return decoded, [colours.SHIFTED]
        return converted, changes

    def _read(self, data: bytes, decode: Decode) -> tuple[Image, np.ndarray]:
        solver, planes = self.solver, self.image.planes
        decoded, values = decode(self.registry, data, solver)
        if isinstance(solver, NativeSolver) and solver._may_change_planes and decoded.planes != planes:
            values = with_planes(decoded.pixels, planes)
            decoded = adopt(values, decoded.profile)
        return decoded, values


def _own_payload(solver: Solver, data: bytes) -> bytes | None:
    """None for a file that an earlier release of the solver wrote, as a saved comparison may hold."""
    if isinstance(solver, NativeSolver):
        return data
    front, payload = container.unwrap(data)
    return payload if (front.solver, front.header.payload_version) == (solver.name, solver.payload_version) else None


def check_budget(solver: Solver, budget: Budget) -> None:
    if budget.kind not in (kinds := budget_kinds(solver)):
        raise BudgetError(unsupported_budget(solver.name, budget.kind, kinds))


def _check_fit(solver: Solver, image: Image, budget: Budget) -> None:
    check_budget(solver, budget)
    if solver.most_samples and image.pixels.size > solver.most_samples:
        raise SolverError(
            f"{solver.name} takes at most {solver.most_samples:,} samples, and this picture has {image.pixels.size:,}. "
            "Crop it, or use another solver."
        )
    if image.planes not in solver.planes:
        taken = in_words([COLOUR_NAMES[planes] for planes in solver.planes], "or")
        raise SolverError(f"{solver.name} cannot carry {COLOUR_NAMES[image.planes]} pictures. It takes {taken}.")
    is_scaled = isinstance(solver, NativeSolver) and scales.serve(solver.sample_types)
    if (depth := image.pixels.dtype.name) not in solver.sample_types and not is_scaled:
        taken = in_words([DEPTH_NAMES[name] for name in solver.sample_types], "or")
        kind = tags_of(image).source_type or DEPTH_NAMES[depth]
        raise SolverError(f"{solver.name} cannot carry {kind} samples. It takes {taken} ones.")


def unsupported_budget(solver: str, kind: str, kinds: tuple[str, ...]) -> str:
    taken = in_words([KIND_NAMES[known] for known in kinds], "or")
    return f"{solver} does not take a {KIND_NAMES[kind]} budget. Choose {taken}."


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
        settings=str(encoded.settings),
    )


def too_small(solver: Solver, budget: Budget, smallest: float, image: Image | None = None) -> BudgetTooSmall:
    if image and budget.kind == "bpp":
        exact = 8 * smallest / (image.height * image.width)
        digits = 2 - math.floor(math.log10(exact))
        smallest = round(math.ceil(exact * 10**digits * (1 + 1e-12)) / 10**digits, digits)
    elif budget.kind == "max_error":  # rounded up, so that the figure in the message is one that can be met
        smallest = float(decimal.Context(10, decimal.ROUND_CEILING).create_decimal(repr(float(smallest))))
    else:
        smallest = math.ceil(smallest)
    unit = {"terms": " terms", "size": " bytes", "bpp": " bpp", "max_error": ""}[budget.kind]
    message = f"{solver.name} cannot meet a budget of {budget}. The nearest that it can is {smallest:.10g}{unit}."
    return BudgetTooSmall(smallest, message)


def _check_spending(solver: Solver, result: Result, limit: int | None) -> None:
    budget = result.budget
    if budget.kind == "terms" and result.terms is None:
        raise SolverError(f"{solver.name} did not count its terms. Report this to its author.")
    if limit is not None:
        _check_spent(solver, len(result.data), limit, "{:.0f} bytes")
    elif budget.kind == "terms":
        _check_spent(solver, result.terms or 0, budget.value, "{:.0f} terms")
    elif budget.kind == "max_error":
        check_error(solver, result.errors.max_abs, budget)


def check_error(solver: Solver, largest: float, budget: Budget) -> None:
    _check_spent(solver, largest, budget.value, "an error of {:g}")


def _check_spent(solver: Solver, spent: float, allowed: float, unit: str) -> None:
    if spent > allowed:
        raise BudgetError(
            f"{solver.name} overspent its budget: {unit.format(spent)} where {allowed:.10g} was allowed. "
            "Raise the budget, or report this to its author."
        )


def _breakdown(encoded: Encoded, overhead: Mapping[str, int], total: int) -> dict[str, int]:
    """The file's parts as whole bytes that add up to it. What the solver does not name counts as header."""
    size = len(encoded.payload)
    if sum(overhead.values()) != total - size:  # a scale may need less than the room that was kept for it
        overhead = {"tags": total - size}
    bits = dict(encoded.breakdown) or {"payload": 8.0 * size}
    scale = min(1 / 8, size / (sum(bits.values()) or 1))
    edges = np.rint(np.cumsum([0, *bits.values()]) * scale).astype(int).tolist()
    shares = {label: end - start for label, start, end in zip(bits, edges, edges[1:], strict=False)}
    shares["header"] = shares.get("header", 0) + size - edges[-1]
    parts = {label: overhead.get(label, 0) + shares.get(label, 0) for label in (*overhead, *shares)}
    return {label: part for label, part in parts.items() if part}
