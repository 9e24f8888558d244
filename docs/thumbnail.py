"""A WaveDesk solver: keep a smaller copy of the picture, and stretch it back."""

from typing import Literal

import numpy as np

import wavedesk


class ThumbnailOptions(wavedesk.Options):
    keep: Literal["mean", "middle"] = "mean"


class Thumbnail(wavedesk.Solver):
    name = "thumbnail"
    title = "Thumbnail"
    summary = "Keeps one value for each square of pixels."
    options = ThumbnailOptions
    budgets = ("size",)
    sample_types = ("uint8",)

    def encode(self, job: wavedesk.Job) -> bytes:
        pixels, side = job.image.pixels, 1
        while 4 + pixels[::side, ::side].size > job.budget.value:
            if side >= max(pixels.shape[:2]):
                raise wavedesk.BudgetTooSmall(4 + job.image.planes)
            side += 1
        edges = [(0, -length % side) for length in pixels.shape[:2]]
        whole = np.pad(pixels, [*edges, (0, 0)], "edge").astype(float)
        squares = whole.reshape(whole.shape[0] // side, side, whole.shape[1] // side, side, -1)
        if job.options.keep == "mean":
            kept = squares.mean(axis=(1, 3))
        else:  # halfway between the extremes, which gives the lowest worst-pixel error
            kept = (squares.min(axis=(1, 3)) + squares.max(axis=(1, 3))) / 2
        return side.to_bytes(4) + kept.round().astype(np.uint8).tobytes()

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        (height, width, planes), side = header.shape, int.from_bytes(payload[:4])
        kept = np.frombuffer(payload[4:], np.uint8).reshape(-(-height // side), -1, planes)
        return kept[np.arange(height) // side][:, np.arange(width) // side]


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [Thumbnail()]
