"""The public functions. They run in the caller's process, but for the decoding that grades a third party's file."""

import atexit
import functools
import os
from collections.abc import Iterable, Iterator, Sequence

from numpy.typing import ArrayLike

from wavedesk.host import defaults, memory
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.solving import decoding, proofs, run, scoring, streams
from wavedesk.host.workers.decoder import Decoder
from wavedesk.host.workers.isolation import Isolation
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.files import PathLike, as_path
from wavedesk.imaging.read import load_frame
from wavedesk.model.budget import Budget, parse_budget
from wavedesk.model.errors import UsageError
from wavedesk.model.image import Image
from wavedesk.model.machine import cores
from wavedesk.model.metric import Measurement
from wavedesk.model.result import Result
from wavedesk.model.synopsis import Synopsis


@functools.cache
def default_registry() -> Registry:
    """Before another's plugin is imported here, a worker tries them all, as one might kill the process."""
    skip = sources.disabled()

    def vetted() -> Iterator[sources.Source]:
        found = sources.find_sources()
        yield from (source for source in found if source.is_built_in)
        if others := [source for source in found if not source.is_built_in]:
            with Pool(1, 1) as pool:
                pool.catalogue.exception()
                skip.update(pool.deadly)
            yield from others

    return Registry(vetted(), skip)


@functools.cache
def _isolation(registry: Registry, process_id: int) -> Isolation:
    """A forked process has none of its parent's threads, so it needs a decoder of its own."""
    decoder = Decoder(registry.skip, cores())
    atexit.register(lambda: decoder.close() if os.getpid() == process_id else None)
    return Isolation(registry, decoder, is_in_script=True)


def load(path: PathLike, *, frame: int = 0, bands: Sequence[int] | None = None, keep_metadata: bool = False) -> Image:
    """Read a picture, whose format is judged by its content. `frame` counts pages or frames from 0.

    `bands`, counted from 1, become the planes. With `keep_metadata`, EXIF, XMP and a FITS header go into any `.wdz` of
    the picture. `Image.notices` lists whatever changed on the way in.
    """
    with memory.explained_for_file(as_path(path).name):
        return load_frame(path, frame, bands, keep_metadata, lambda: default_registry().formats()).image


def compress(
    image: Image,
    solver: str,
    *,
    terms: int | str | None = None,
    size: int | str | None = None,
    bpp: float | str | None = None,
    max_error: float | str | None = None,
    target: str | None = None,
    weights: ArrayLike | None = None,
) -> Result:
    """Compress `image` with a solver such as ``"greedy:norm=1"``, under exactly one budget.

    `terms` counts non-zero coefficients over all planes. `size` (bytes) and `bpp` (bits per pixel) limit the
    whole file. `max_error` asks for the smallest file in which no sample is further off, and `target` for the
    smallest that reaches a quality such as ``"ssimulacra2=80"``. Text such as ``"20kB"`` is read as on the command
    line. With `weights`, height × width numbers of 0 or more, the solver minimises the norm of weight × difference.
    """
    if not isinstance(image, Image):
        raise UsageError(f"compress needs an Image, not {type(image).__name__}. Use wavedesk.load or wavedesk.Image.")
    offered = {"terms": terms, "size": size, "bpp": bpp, "max_error": max_error, "target": target}
    given = [(kind, value) for kind, value in offered.items() if value is not None]
    if len(given) != 1:
        raise UsageError("Give exactly one budget: terms, size, bpp, max_error or target.")
    kind, value = given[0]
    budget = parse_budget(kind, value) if isinstance(value, str) else Budget(kind, value)
    registry = default_registry()
    isolation = _isolation(registry, os.getpid())
    with memory.explained():
        isolation.prepare(registry.resolve(solver)[0])
        return run.with_ssim(image, run.run(registry, image, solver, budget, weights=weights, decode=isolation.decode))


def decompress(data: bytes, *, frame: int = 0, bands: Sequence[int] | None = None) -> Image:
    """The picture in a file that `compress` made: a `.wdz`, or a standard codec's own.

    Of a file that holds a whole stack, `frame` and `bands` choose one picture, as in `load`.
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise UsageError(f"decompress needs a file's bytes, not {type(data).__name__}.")
    registry, data = default_registry(), bytes(data)
    with memory.explained(remedy=memory.REMEDY_FOR_A_FILE):
        if decoding.may_crash(registry, data):
            return _isolation(registry, os.getpid()).decompress(data, frame, bands)
        return decoding.decode(registry, data, frame, bands)


def measure(original: Image, decoded: Image, metric: str) -> Measurement:
    """Judge `decoded` by a metric such as ``"ssimulacra2"``, ``"flip"``, ``"l4"`` or ``"p99.9"``."""
    if not (isinstance(original, Image) and isinstance(decoded, Image) and isinstance(metric, str)):
        raise UsageError("measure needs two Images and a metric's name. Use wavedesk.load or wavedesk.Image.")
    with memory.explained():
        return scoring.measure(default_registry(), metric, original, decoded, with_map=True)


def stream(chunks: Iterable[ArrayLike], solver: str = defaults.DEFAULT, *, terms: int | str) -> Synopsis:
    """At most `terms` wavelet terms of a signal that arrives as rows of numbers, read once, in little memory."""
    budget = parse_budget("terms", terms) if isinstance(terms, str) else Budget("terms", terms)
    found, options = default_registry().resolve(solver)
    with memory.explained(found.name, "reading the stream", "Close other programs, or ask for fewer terms."):
        return proofs.checked_synopsis(found.stream(streams.in_pieces(chunks), options, int(budget.value)))
