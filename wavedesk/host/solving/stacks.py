"""Running one solver on every frame and band of a file. The host decodes each block and measures it itself."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wavedesk.host.discovery.native import NativeSolver
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import decoding, run
from wavedesk.host.stacks import blocks, file, series
from wavedesk.host.stacks.tiling import Tile, Tiling
from wavedesk.host.wdz import container
from wavedesk.host.wdz.extras import Extras
from wavedesk.host.wdz.packing.fitting import Demands
from wavedesk.imaging import exact, metrics
from wavedesk.imaging.stack import Series, Stack
from wavedesk.model.budget import Budget
from wavedesk.model.errors import BudgetTooSmall, UsageError
from wavedesk.model.image import NO_DATA, SAMPLE_TYPES, adopt
from wavedesk.model.result import Result
from wavedesk.model.solver import Header, Solver


@dataclass(frozen=True)
class SolverCoder:
    """Makes and reads a stack's pieces. `tick` is called often, and may raise to end the work."""

    registry: Registry
    solver: Solver
    options: Any
    tick: Callable[[], object] = bool
    decode_file: decoding.Decode = decoding.decode_with_values

    @property
    def demands(self) -> Demands:
        types = SAMPLE_TYPES if isinstance(self.solver, NativeSolver) else self.solver.sample_types
        return Demands(types, "terms" in self.solver.budgets)

    @property
    def most_samples(self) -> int | None:
        return self.solver.most_samples

    def encode(self, samples: np.ndarray, bound: float) -> bytes:
        return run.piece(self.registry, self.solver, self.options, adopt(samples), bound, self.tick)

    def decode(self, piece: bytes, shape: tuple[int, int, int]) -> np.ndarray:
        return decoding.piece(self.registry, self.solver, self.solver.payload_version, self.decode_file, piece, shape)


class _Remembering:
    """So that measuring a block need not decode again the pieces that its predictions came from."""

    def __init__(self, coder: SolverCoder) -> None:
        self.demands, self.most_samples, self.encode = coder.demands, coder.most_samples, coder.encode
        self._coder, self._decoded = coder, dict[tuple[bytes, tuple[int, int, int]], np.ndarray]()

    def decode(self, piece: bytes, shape: tuple[int, int, int]) -> np.ndarray:
        if (piece, shape) not in self._decoded:
            self._decoded[piece, shape] = self._coder.decode(piece, shape)
        return self._decoded[piece, shape]


def compress(
    registry: Registry,
    stack: Stack,
    spec: str,
    budget: Budget,
    on_progress: Callable[[float, str], None] = lambda *_: None,
    clock: Callable[[], float] = time.perf_counter,
    decode: decoding.Decode = decoding.decode_with_values,
) -> Result:
    """The result's errors are of all the frames, and its picture is the first that has data."""
    solver, options = registry.resolve(spec)
    run.check_budget(solver, budget)
    shown = _first_with_data(stack)
    total, done, counting = sum(each.numbers.size for each in stack.series), [0], threading.Lock()
    coder = SolverCoder(registry, solver, options, lambda: on_progress(done[0] / total, "Encoding"), decode)

    def block(task: tuple[Series, Tile]) -> tuple[bytes, metrics.Sums]:
        coded = _measured_block(*task, budget.value, _Remembering(coder))
        run.check_error(solver, coded[1].largest, budget)
        with counting:
            done[0] += math.prod(task[1].shape)
        coder.tick()
        return coded

    tilings = [Tiling.of(each, solver.planes, solver.most_samples) for each in stack.series]
    tasks = [
        (each, tile) for each, how in zip(stack.series, tilings, strict=True) for tile in how.tiles(each.description)
    ]
    started = clock()
    try:
        made = series.in_threads(block, tasks, not registry.is_third_party(solver.name))
    except BudgetTooSmall as small:
        raise run.too_small(solver, budget, small.smallest) from None
    seconds, stored = clock() - started, (data for data, _ in made)
    every = [
        file.Coded(each.description, how, [next(stored) for _ in range(how.count(each.description))])
        for each, how in zip(stack.series, tilings, strict=True)
    ]
    it = every[0].description
    sample_type = it.number_type if not it.tags.source_type else np.dtype(np.float32)
    shape = (*it.frame_shape[:2], len(it.usual_bands))
    header = Header(shape=shape, dtype=sample_type, payload_version=solver.payload_version)
    first = series.decode(every[shown[0]], coder.decode, shown[1], is_safe=False).picture()
    notices, losses = stack.notices, tuple(stack.losses)
    del stack, tasks  # if the caller has let go of the numbers too, the file takes their place in memory
    front = container.Container(solver.name, header, None, Extras(is_stack=True))
    data = front.wrap(*(field for coded in every for field in coded.fields()))
    sums = sum((each for _, each in made), metrics.Sums())
    peak = metrics.value_range(first.pixels) if first.pixels.dtype.kind == "u" else sums.high - sums.low or 1
    frames = sum(each.description.count for each in every)
    payload = sum(len(each) for each, _ in made)
    return Result(
        solver=spec.strip(),
        budget=budget,
        data=data,
        image=first,
        errors=sums.errors(peak),
        terms=None,
        certificate=None,
        breakdown={"header": len(data) - payload, "payload": payload},
        seconds=seconds,
        suffix=container.SUFFIX,
        notices=notices,
        peak=peak,
        losses=losses,
        frames=frames,
    )


def _first_with_data(stack: Stack) -> tuple[int, int]:
    """A series and a frame of it. A cube's first channels are often blank."""
    for at, each in enumerate(stack.series):
        for frame in range(each.description.count):
            missing = each.frame(frame).with_bands(each.description.usual_bands).missing()
            if missing is None or not missing.all():
                return at, frame
    raise UsageError(NO_DATA)


def _measured_block(whole: Series, tile: Tile, bound: float, coder: blocks.Coder) -> tuple[bytes, metrics.Sums]:
    (numbers, missing), tags = series.cut(whole, tile), whole.description.tags
    stored = blocks.encode(numbers, missing, tags, bound, coder)
    decoded, sums = blocks.decode(stored, tile.shape, numbers.dtype, tags, coder.decode)[0], metrics.Sums()
    before, after = (each.ravel() if missing is None else each[~missing] for each in (numbers, decoded))
    for part in metrics.strips(before) if before.size else ():
        sums += metrics.Sums.of(np.abs(exact.numbers_apart(after[part], before[part], tags)))
    if before.size:
        low, high = sorted(exact.physical(np.array([before.min(), before.max()]), tags).tolist())
        sums = replace(sums, low=low, high=high)
    return stored, sums
