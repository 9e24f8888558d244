"""Splitting planes into rank-one layers, and adding layers up again."""

import functools
import math
import os
from typing import NamedTuple

import numpy as np

import wavedesk
from wavedesk.kernels import in_parallel, kernel

_NEGLIGIBLE = 1e-10
_STRIP_ROWS, _BLOCK_COLUMNS = 64, 256
_WORTH_SKETCHING = 1000  # the shorter side
_UNEVEN = 1.15  # the share of the layers that one plane is expected to need, over an even one
_POWERS = 2
_FAINTEST = 1e-7  # of the strongest direction


class Layers(NamedTuple):
    """Strongest first. A layer is its strength times a unit column times a unit row; `vectors` holds both."""

    planes: np.ndarray
    strengths: np.ndarray
    vectors: np.ndarray

    def first(self, count: int) -> "Layers":
        return Layers(*(field[:count] for field in self))


def decompose(job: wavedesk.Job, most: int, likely: int | None = None) -> Layers:
    """The `most` strongest layers over all planes or, to save time on a large picture, only the `likely` strongest."""
    image = job.image
    wanted = min(most, likely or most)
    rank = min(wanted, math.ceil(_UNEVEN * wanted / image.planes))
    while True:
        is_sketched = min(image.height, image.width) >= max(_WORTH_SKETCHING, 2 * _sketch_size(rank))
        job.progress(0.1, "Decomposing")
        of_plane = functools.partial(_of_plane, job, rank if is_sketched else most, is_sketched)
        # Where BLAS has threads of its own, ours would only get in their way.
        each = in_parallel if os.environ.get("OPENBLAS_NUM_THREADS") == "1" and is_sketched else map
        parts = list(each(of_plane, range(image.planes)))
        planes, strengths, vectors = (np.concatenate(field) for field in zip(*parts, strict=True))
        order = np.argsort(-strengths, kind="stable")[: wanted if is_sketched else most]
        # A plane all of whose layers were taken may have more that are as strong.
        if not is_sketched or rank == wanted or np.bincount(planes[order], minlength=1).max() < rank:
            return Layers(planes[order], strengths[order], vectors[order])
        rank = min(2 * rank, wanted)


def _of_plane(job: wavedesk.Job, rank: int, is_sketched: bool, plane: int) -> Layers:
    pixels = job.image.pixels
    matrix: np.ndarray = pixels[..., plane].astype(np.float32 if is_sketched and pixels.itemsize == 1 else np.float64)
    tall = job.image.height > job.image.width
    matrix = matrix.T if tall else matrix
    space = _leading_space(job, matrix, _sketch_size(rank)) if is_sketched else None
    matrix = matrix if space is None else (space @ matrix).astype(np.float64)
    # The eigenvectors of the small Gram matrix come several times sooner than a full SVD.
    short = np.linalg.eigh(matrix @ matrix.T).eigenvectors.T[::-1][:rank]
    long = short @ matrix
    short = short if space is None else short @ space
    strengths = np.linalg.norm(long, axis=1)
    kept = strengths > _NEGLIGIBLE * strengths.max(initial=0)
    short, long, strengths = short[kept], long[kept] / strengths[kept, None], strengths[kept]
    return Layers(np.full(len(strengths), plane), strengths, np.hstack((long, short) if tall else (short, long)))


def _sketch_size(rank: int) -> int:
    return rank + rank // 8 + 16


def _leading_space(job: wavedesk.Job, matrix: np.ndarray, size: int) -> np.ndarray:
    """Orthonormal rows that nearly span the strongest left singular vectors (Halko, Martinsson and Tropp, 2011)."""
    rows = _orthonormal(np.random.default_rng(0).standard_normal((size, matrix.shape[1]), matrix.dtype.type) @ matrix.T)
    for power in range(_POWERS):
        job.progress(0.2 + 0.5 * power / _POWERS, "Decomposing")
        rows = _orthonormal(rows @ matrix @ matrix.T)
    return rows


def _orthonormal(rows: np.ndarray) -> np.ndarray:
    """By way of the Gram matrix, less any directions that are only rounding. It is far quicker than QR."""
    doubles = rows.astype(np.float64)
    squares, turns = np.linalg.eigh(doubles @ doubles.T)
    kept = squares > _FAINTEST**2 * squares.max(initial=0)
    return ((turns[:, kept] / np.sqrt(squares[kept])).T @ doubles).astype(rows.dtype)


def compose(layers: Layers, shape: tuple[int, int, int]) -> np.ndarray:
    """Add the layers in a fixed order. BLAS would round differently from one machine to the next."""
    height, width, planes = shape
    picture = np.zeros((planes, height, width))
    columns = np.ascontiguousarray(layers.vectors[:, :height] * layers.strengths[:, None])
    rows = np.ascontiguousarray(layers.vectors[:, height:])
    for plane in range(planes):
        own = np.flatnonzero(layers.planes == plane)
        add = functools.partial(_add_layers, picture[plane], own, columns, rows)
        in_parallel(add, range(0, height, _STRIP_ROWS))
    return np.moveaxis(picture, 0, 2)


@kernel
def _add_layers(plane: np.ndarray, layers: np.ndarray, columns: np.ndarray, rows: np.ndarray, top: int) -> None:
    """Four layers at a time, on blocks that stay in the nearest cache. Each sample still gets them one by one."""
    for left in range(0, plane.shape[1], _BLOCK_COLUMNS):
        for first in range(0, len(layers) - 3, 4):
            one, two, three, four = layers[first], layers[first + 1], layers[first + 2], layers[first + 3]
            a, b, c, d = rows[one, left:], rows[two, left:], rows[three, left:], rows[four, left:]
            for down in range(top, min(top + _STRIP_ROWS, len(plane))):
                line = plane[down, left : left + _BLOCK_COLUMNS]
                p, q, r, s = columns[one, down], columns[two, down], columns[three, down], columns[four, down]
                for at in range(len(line)):
                    line[at] = line[at] + p * a[at] + q * b[at] + r * c[at] + s * d[at]
    for layer in layers[len(layers) // 4 * 4 :]:
        for down in range(top, min(top + _STRIP_ROWS, len(plane))):
            line, weight, row = plane[down], columns[layer, down], rows[layer]
            for at in range(len(line)):
                line[at] += weight * row[at]
