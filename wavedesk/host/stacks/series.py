"""Coding a series block by block, on several cores, and decoding any part of it."""

import functools
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from wavedesk.host.stacks import blocks
from wavedesk.host.stacks.file import Coded
from wavedesk.host.stacks.tiling import Tile, Tiling
from wavedesk.imaging.stack import Series, shown_holes
from wavedesk.model.machine import cores

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MOST_THREADS = 8  # each holds a block many times over


def in_threads(work: Callable[[Item], Outcome], items: Sequence[Item], is_safe: bool = True) -> list[Outcome]:
    """The first failure stops the rest. Work that is not safe under threads stays on this one."""
    from wavedesk.kernels import in_parallel  # loads Numba

    outcomes: dict[int, Outcome] = {}
    failures: list[BaseException] = []
    waiting, taking = iter(range(len(items))), threading.Lock()

    def serve(_: int) -> None:
        while not failures:
            with taking:
                at = next(waiting, None)
            if at is None:
                return
            try:
                outcomes[at] = work(items[at])
            except BaseException as failure:
                failures.append(failure)

    try:
        in_parallel(serve, range(min(cores() if is_safe else 1, _MOST_THREADS, len(items))))
    except BaseException as interruption:
        failures.insert(0, interruption)
    if failures:
        raise failures[0]
    return [outcomes[at] for at in range(len(items))]


def cut(series: Series, tile: Tile) -> tuple[np.ndarray, np.ndarray | None]:
    """A block's numbers and holes."""
    numbers = np.ascontiguousarray(series.numbers[tile.index], series.description.number_type).reshape(tile.shape)
    missing = shown_holes(numbers, series.description.tags)
    if series.marks is not None and (marks := series.marks[tile.index].reshape(tile.shape)).any():
        missing = marks if missing is None else missing | marks
    return numbers, missing


def encode(series: Series, bound: float, coder: blocks.Coder, tiling: Tiling) -> Coded:
    def block(tile: Tile) -> bytes:
        return blocks.encode(*cut(series, tile), series.description.tags, bound, coder)

    return Coded(series.description, tiling, in_threads(block, list(tiling.tiles(series.description))))


def decode(
    coded: Coded,
    piece: blocks.Decode,
    frame: int | None = None,
    bands: Sequence[int] | None = None,
    is_safe: bool = True,
    on_block: Callable[[], object] = bool,
) -> Series:
    """All of it, or one frame, or some bands, counted from 1. Blocks that hold none of those are passed over."""
    whole = coded.description
    description = whole if frame is None else whole.of_one_frame(frame)
    description = description if bands is None else description.of_bands(bands)
    chosen = np.arange(whole.bands) if bands is None else np.subtract(bands, 1)
    numbers = np.empty((description.count, *description.frame_shape), description.number_type)
    masks: list[np.ndarray] = []
    masking = threading.Lock()
    each = functools.partial(in_threads, is_safe=is_safe)  # a lone block leaves the other cores to its pieces

    def wanted(tile: Tile) -> np.ndarray:
        is_wanted = np.ones(len(tile.frames), bool) if frame is None else tile.frames == frame
        return np.flatnonzero(is_wanted if tile.bands is None else is_wanted & np.isin(tile.bands, chosen))

    def paste(onto: np.ndarray, tile: Tile, slices: np.ndarray, found: np.ndarray) -> None:
        for at, one in zip(slices, found, strict=True):
            rows = onto[tile.frames[at] if frame is None else 0, tile.rows]
            if tile.bands is None:
                rows[:] = one if bands is None else one[..., chosen]
            else:
                rows[..., chosen == tile.bands[at]] = one

    def block(task: tuple[Tile, bytes | memoryview]) -> None:
        tile, stored = task
        slices = wanted(tile)
        part = None if len(slices) == len(tile.frames) else slices
        found, missing = blocks.decode(bytes(stored), tile.shape, whole.number_type, whole.tags, piece, part, each)
        paste(numbers, tile, slices, found)
        if missing is not None and missing.any() and not np.array_equal(missing, shown_holes(found, whole.tags)):  # type: ignore[arg-type]
            with masking:
                masks[:] = masks or [np.zeros(numbers.shape, bool)]
            paste(masks[0], tile, slices, missing)
        on_block()

    tasks = zip(coded.tiling.tiles(whole), coded.blocks, strict=True)
    in_threads(block, [task for task in tasks if len(wanted(task[0]))], is_safe)
    return Series(description, numbers, masks[0] if masks else None)
