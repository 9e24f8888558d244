"""The multiplane payload: for each position its index, a mask of the planes present, and their values."""

import dataclasses
import functools
import math

import numpy as np

import wavedesk
from wavedesk.coding import Reader, pack, read_synopsis
from wavedesk.kernels import kernel
from wavedesk.wavelets import Basis, Ranking, Terms
from wavedesk_quantize import bounds
from wavedesk_quantize.bits import pack_bits, read_bits
from wavedesk_quantize.values import Precision, fill

# How values are held: in the cells of a `Precision`, or as floats of so many bits.
_CELLS, _SINGLE, _DOUBLE = 0, 32, 64


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    image = job.image
    basis = Basis(job.options.wavelet, image.height, image.width)
    ranking = Ranking(basis, basis.analyse(image.pixels), job.options.norm)
    if job.budget.kind == "terms":
        count = int(job.budget.value)
        return dataclasses.replace(
            _store(image, basis, ranking.top(count), None), certificate=ranking.certificate(count)
        )
    encoded, precision = fill(job, ranking, lambda terms, precision: _store(image, basis, terms, precision), decode)
    shared, widths = sum(_field_widths(basis, image.planes)), np.maximum(precision.widths, 1)
    room = 8 * (int(job.budget.value) - len(pack(basis.wavelet.encode(), 0, 0) + precision.packed()))

    def costs_of(positions: np.ndarray) -> np.ndarray:
        """In this order, the first term at each place pays for its index and mask."""
        costs = widths[basis.levels(positions) - 1]
        costs[np.unique(positions % math.prod(basis.shape), return_index=True)[1]] += shared
        return costs

    worst_pixel = functools.partial(bounds.first_that_does_not_fit, ranking, room, costs_of)
    assumed = f"{shared} bits for an index and mask, and values of {bounds.by_level(widths)}"
    proof = bounds.certificate(job, ranking, widths + shared / image.planes, room, worst_pixel, assumed)
    return dataclasses.replace(encoded, certificate=proof)


def _field_widths(basis: Basis, planes: int) -> tuple[int, int]:
    """The bits of an index and of a mask. One plane needs no mask."""
    return (math.prod(basis.shape) - 1).bit_length(), planes if planes > 1 else 0


def _store(image: wavedesk.Image, basis: Basis, terms: Terms, precision: Precision | None) -> wavedesk.Encoded:
    planes, indices = np.divmod(terms.positions, math.prod(basis.shape))
    indices, records = np.unique(indices, return_inverse=True)
    # One row a record: index, mask, and a value for each plane, which is zero bits wide if absent.
    fields, widths = np.zeros((2, len(indices), 2 + image.planes), np.int64)
    fields[:, 0], widths[:, :2] = indices, _field_widths(basis, image.planes)
    np.add.at(fields[:, 1], records, 1 << (image.planes - 1 - planes))
    if precision:
        layout, levels = _CELLS, basis.levels(terms.positions)
        values, value_widths = precision.cells(levels, terms.values), precision.widths[levels - 1]
    else:
        layout = _DOUBLE if image.pixels.dtype.kind == "f" else _SINGLE
        values, value_widths = (terms.values.astype(f"f{layout // 8}").view(f"i{layout // 8}"), np.array(layout))
    fields[records, 2 + planes], widths[records, 2 + planes] = values, value_widths
    front = pack(basis.wavelet.encode(), layout, len(indices)) + (precision.packed() if precision else b"")
    labels = ("indices", "masks", *(f"{name} values" for name in image.plane_names))
    return wavedesk.Encoded(
        front + pack_bits(fields, widths),
        terms=len(terms.positions),
        breakdown=dict(zip(labels, widths.sum(axis=0).tolist(), strict=True)),
    )


def decode(payload: bytes, header: wavedesk.Header) -> np.ndarray:
    basis, terms = read(payload, header)
    return basis.render(terms, header)


def read(payload: bytes, header: wavedesk.Header) -> tuple[Basis, Terms]:
    height, width, planes = header.shape
    reader = Reader(payload)
    wavelet = reader.block()
    if not wavelet and header.payload_version > 1:  # refined
        return read_synopsis(reader.rest(), header)
    basis = Basis(wavelet.decode("latin-1"), height, width)
    layout, count = reader.number(_CELLS, _DOUBLE), reader.number(0, min(height * width, 8 * len(payload)))
    reader.check(layout in (_CELLS, _SINGLE, _DOUBLE))
    precision = Precision.read(reader, basis) if layout == _CELLS else None
    widths = precision.widths if precision else np.full(basis.bands[0].level, layout)
    stream = np.frombuffer(reader.rest(), np.uint8)
    positions, fields = np.zeros((2, count * planes), np.int64)
    row_levels, column_levels = basis.levels(width * np.arange(height)), basis.levels(np.arange(width))
    found, bits = _read_records(
        stream, count, planes, *_field_widths(basis, planes), widths, row_levels, column_levels, positions, fields
    )
    reader.check(found >= 0 and -(-bits // 8) == len(stream))
    positions, fields = positions[:found], fields[:found]
    if precision:
        values = precision.values(basis.levels(positions), fields)
    else:
        values = fields.astype(f"i{layout // 8}").view(f"f{layout // 8}")
        reader.check(np.isfinite(values).all())
    return basis, Terms(positions, values)


@kernel
def _read_records(
    stream: np.ndarray,
    count: int,
    planes: int,
    index_bits: int,
    mask_bits: int,
    widths: np.ndarray,
    row_levels: np.ndarray,
    column_levels: np.ndarray,
    positions: np.ndarray,
    fields: np.ndarray,
) -> tuple[int, int]:
    """The number of values found, or −1 for an index out of range, and the number of bits read."""
    columns = len(column_levels)
    area = len(row_levels) * columns
    found = at = 0
    for _ in range(count):
        index = read_bits(stream, at, index_bits)
        mask = read_bits(stream, at + index_bits, mask_bits) if mask_bits else 1
        at += index_bits + mask_bits
        if index >= area:
            return -1, at
        width = widths[min(row_levels[index // columns], column_levels[index % columns]) - 1]
        for plane in range(planes):
            if mask >> (planes - 1 - plane) & 1:
                positions[found], fields[found] = plane * area + index, read_bits(stream, at, width)
                found += 1
                at += width
    return found, at
