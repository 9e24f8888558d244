"""The best-basis solver and its payload: the quadtree's splits, then a synopsis."""

import contextlib
import dataclasses
import functools

import numpy as np

import wavedesk
from wavedesk.coding import (
    Reader,
    encode_compact,
    encode_quantised,
    encode_ranked,
    fit_size,
    measured_error,
    pack,
    read_synopsis,
    step_code,
    step_size,
)
from wavedesk.wavelets import Basis, Ranking, Terms
from wavedesk_any_wavelet.blocks import Block, grouped, leaves
from wavedesk_any_wavelet.frontiers import best_plan, ranks

_DEAD_ZONE = 0.65


def encode(job: wavedesk.Job) -> wavedesk.Encoded:
    image, norm = job.image, job.options.norm
    whole, root = Basis(job.options.wavelet, image.height, image.width), Block.whole(image.height, image.width)
    ranking = Ranking(whole, whole.analyse(image.pixels), norm)
    plain = _unsplit(job, ranking, root)
    job.preview(lambda: plain.payload)
    count = int(job.budget.value) if job.budget.kind == "terms" else max(1, plain.terms or 0)
    if not (threshold := ranking.score_after(count)):
        return plain
    plan = best_plan(job.part(0.05, 0.9), whole, count, threshold)
    found = [plain]
    with contextlib.suppress(wavedesk.BudgetTooSmall):
        found.append(_encode_plan(job, whole, root, plan))
    header = wavedesk.Header(shape=image.pixels.shape, dtype=image.pixels.dtype)
    return min(found, key=lambda encoded: measured_error(job, decode(encoded.payload, header), norm))


def _unsplit(job: wavedesk.Job, ranking: Ranking, root: Block) -> wavedesk.Encoded:
    """What `greedy` gives, behind a byte that says that nothing is split."""
    front = pack(b"")
    try:
        return _with_blocks(encode_ranked(ranking, job.part(0, 0.05).behind(front)), root, {root: 0})
    except wavedesk.BudgetTooSmall as refusal:
        raise wavedesk.BudgetTooSmall(refusal.smallest + len(front)) from None


def _encode_plan(job: wavedesk.Job, whole: Basis, root: Block, plan: dict[Block, int]) -> wavedesk.Encoded:
    image, norm = job.image, job.options.norm
    coefficients, scores = np.zeros((2, image.planes, image.height * image.width))
    for group in grouped(whole, plan):
        own = group.analyse(group.samples(image.pixels))
        if job.budget.kind == "terms":
            own *= ranks(group, own, norm) < np.array([plan[block] for block in group.blocks])[:, None, None, None]
        coefficients[:, group.positions] = own.swapaxes(0, 1)
        scores[:, group.positions] = (np.abs(own) * group.basis.score_factors(norm)).swapaxes(0, 1)
    positions = np.flatnonzero(coefficients)
    values = coefficients.ravel()[positions]
    if job.budget.kind == "terms":
        header = wavedesk.Header(shape=image.pixels.shape, dtype=image.pixels.dtype)
        render = functools.partial(_render, whole, list(plan), header)
        return _with_blocks(encode_compact(job, whole, Terms(positions, values), [norm], render=render), root, plan)

    order = np.argsort(-scores.ravel()[positions], kind="stable")

    def quantised(count: int) -> wavedesk.Encoded:
        job.progress(0.95, "Fitting the size")
        kept = np.sort(order[:count])
        sizes = np.abs(values[kept])
        code = step_code(max(np.quantile(sizes, 0.02) / _DEAD_ZONE, sizes.max() / 2**30))
        multiples = Terms(positions[kept], np.rint(values[kept] / step_size(code)))
        return _with_blocks(encode_quantised(whole, image.planes, multiples, [code] * whole.bands[0].level), root, plan)

    return fit_size(quantised, int(job.budget.value), 1, len(order), sum(plan.values()), slack=0.01)[1]


def _with_blocks(synopsis: wavedesk.Encoded, root: Block, plan: dict[Block, int]) -> wavedesk.Encoded:
    splits: list[bool] = []

    def is_split(block: Block) -> bool:
        splits.append(block not in plan)
        return splits[-1]

    blocks = tuple((block.left, block.top, block.width, block.height) for block in leaves(root, is_split))
    front = pack(np.packbits(np.array(splits, bool)).tobytes().rstrip(b"\0"))
    breakdown = {**synopsis.breakdown, "blocks": 8 * len(front)}
    return dataclasses.replace(synopsis, payload=front + synopsis.payload, breakdown=breakdown, blocks=blocks)


def read(payload: bytes, header: wavedesk.Header) -> tuple[Basis, Terms, list[Block]]:
    reader = Reader(payload)
    splits = iter(np.unpackbits(np.frombuffer(reader.block(), np.uint8)).tolist())
    blocks = leaves(Block.whole(*header.shape[:2]), lambda _: next(splits, 0))
    return *read_synopsis(reader.rest(), header), blocks


def decode(payload: bytes, header: wavedesk.Header) -> np.ndarray:
    whole, terms, blocks = read(payload, header)
    return _render(whole, blocks, header, terms)


def _render(whole: Basis, blocks: list[Block], header: wavedesk.Header, terms: Terms) -> np.ndarray:
    if len(blocks) == 1:
        return whole.render(terms, header)
    coefficients, pixels = np.zeros((header.shape[2], header.shape[0] * header.shape[1])), np.empty(header.shape)
    coefficients.ravel()[terms.positions] = terms.values
    for group in grouped(whole, blocks):
        group.paste(group.synthesise(np.ascontiguousarray(coefficients[:, group.positions].swapaxes(0, 1))), pixels)
    return pixels
