"""Splitting planes into rank-one layers, and adding layers up again."""

from typing import NamedTuple

import numpy as np

import wavedesk
from wavedesk.kernels import in_parallel, kernel

_NEGLIGIBLE = 1e-10
_STRIP_ROWS = 32


class Layers(NamedTuple):
    """Strongest first. A layer is its strength times a unit column times a unit row; `vectors` holds both."""

    planes: np.ndarray
    strengths: np.ndarray
    vectors: np.ndarray

    def first(self, count: int) -> "Layers":
        return Layers(*(field[:count] for field in self))


def decompose(job: wavedesk.Job, most: int) -> Layers:
    """The `most` strongest layers over all planes."""
    image = job.image
    parts = []
    for plane in range(image.planes):
        job.progress(0.7 * plane / image.planes, "Decomposing")
        matrix = image.pixels[..., plane].astype(np.float64)
        tall = image.height > image.width
        matrix = matrix.T if tall else matrix
        # The eigenvectors of the small Gram matrix come several times sooner than a full SVD.
        short = np.linalg.eigh(matrix @ matrix.T).eigenvectors.T[::-1][:most]
        long = short @ matrix
        strengths = np.linalg.norm(long, axis=1)
        kept = strengths > _NEGLIGIBLE * strengths.max()
        short, long, strengths = short[kept], long[kept] / strengths[kept, None], strengths[kept]
        parts.append((np.full(len(strengths), plane), strengths, np.hstack((long, short) if tall else (short, long))))
    planes, strengths, vectors = (np.concatenate(field) for field in zip(*parts, strict=True))
    order = np.argsort(-strengths, kind="stable")[:most]
    return Layers(planes[order], strengths[order], vectors[order])


def compose(layers: Layers, shape: tuple[int, int, int]) -> np.ndarray:
    """Add the layers in a fixed order. BLAS would round differently from one machine to the next."""
    height, width, planes = shape
    picture = np.zeros((planes, height, width))
    columns = np.ascontiguousarray(layers.vectors[:, :height] * layers.strengths[:, None])
    rows = np.ascontiguousarray(layers.vectors[:, height:])
    owners = layers.planes.astype(np.int64)
    in_parallel(lambda top: _add_layers(picture, top, owners, columns, rows), range(0, height, _STRIP_ROWS))
    return np.moveaxis(picture, 0, 2)


@kernel
def _add_layers(picture: np.ndarray, top: int, owners: np.ndarray, columns: np.ndarray, rows: np.ndarray) -> None:
    for layer in range(len(owners)):
        row = rows[layer]
        for down in range(top, min(top + _STRIP_ROWS, picture.shape[1])):
            line, weight = picture[owners[layer], down], columns[layer, down]
            for across in range(len(row)):
                line[across] += weight * row[across]
