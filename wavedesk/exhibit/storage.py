"""The `.wavedesk` file: a whole comparison as versioned JSON. `docs/file-format.md` describes it."""

import base64
import dataclasses
import functools
import hashlib
import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pydantic

from wavedesk.exhibit.setup import Blob, Frozen, Key, PaneSource, Setup, Slide, StoredBudget, View, scenes_among
from wavedesk.host.solving import proofs
from wavedesk.host.solving.weights import IGNORES_WEIGHTS, checked, region_errors
from wavedesk.host.wdz.extras import Extras
from wavedesk.imaging import exact, metrics, write
from wavedesk.imaging.read import read_frame
from wavedesk.model.errors import Error, FileError
from wavedesk.model.image import SAMPLE_TYPES, Image, adopt, held_numbers, tags_of, with_notices, with_tags
from wavedesk.model.result import Certificate, Result
from wavedesk.model.tags import Tags

SUFFIX = ".wavedesk"
FORMAT, VERSION = "wavedesk-comparison", 3

SetAside = Callable[[Image, Callable[[], bytes]], bytes]
"""Given a picture and a way to encode its samples, it gives the blob that is to stand for them."""


@dataclass(frozen=True)
class SavedPicture:
    """`weights` are those last used on it. `failures` say why some results are missing, and are not stored."""

    name: str
    original: Image
    results: dict[Key, Result]
    file_size: int | None = None
    weights: bytes | None = None
    credit: str = ""
    failures: dict[Key, str] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class Saved:
    """`setup` and `view` are of the picture that is `shown`."""

    pictures: tuple[SavedPicture, ...]
    shown: int
    setup: Setup
    view: View
    scenes: tuple[Slide, ...]


class _Picture(Frozen):
    """The samples as a PNG, TIFF or lossless WebP file, and any holes and tags as a `.wdz` stores them.

    Where pixels would round the picture's own numbers, the file `has_numbers` in their place.
    """

    samples: Blob
    profile: Blob | None
    extras: Blob | None = None
    has_numbers: bool = False

    @classmethod
    def of(cls, image: Image, compact: bool, set_aside: SetAside | None) -> "_Picture":
        held = held_numbers(image)

        def encode() -> bytes:
            values = image.pixels if held is None else held
            values = values if image.missing is None else np.where(image.missing, 0, values)
            plain = exact.picture(values, Tags("" if values.dtype.name in SAMPLE_TYPES else values.dtype.name))
            fits_webp = compact and plain.planes == 3 and plain.pixels.dtype == np.uint8
            return (_webp if fits_webp else write.writer_for(f"picture{write.lossless_suffix(plain)}"))(plain)

        samples = set_aside(image, encode) if set_aside else encode()
        extras = Extras.of(image).packed() or None
        return cls(samples=samples, profile=image.profile, extras=extras, has_numbers=held is not None)

    def image(self) -> Image:
        plain = read_frame(self.samples, "a picture").image
        if not self.extras:
            return adopt(plain.pixels, self.profile)
        extras = Extras.unpacked(self.extras)
        numbers = exact.numbers_of(plain).copy() if self.has_numbers else extras.numbers(plain.pixels.copy())
        return extras.picture(numbers, self.profile)


class _Certificate(Frozen):
    norm: float | None  # None for infinity
    lower_bound: float
    achieved: float
    scope: str

    def restored(self) -> Certificate:
        return Certificate(
            norm=self.norm or math.inf, lower_bound=self.lower_bound, achieved=self.achieved, scope=self.scope
        )


class _Result(Frozen):
    source: PaneSource
    budget: StoredBudget
    weights: Blob | None = None
    blocks: tuple[tuple[int, int, int, int], ...] = ()
    data: Blob
    picture: _Picture
    ssim: float | None
    terms: int | None
    certificate: _Certificate | None
    breakdown: tuple[tuple[str, int], ...]
    seconds: float
    suffix: str
    notices: tuple[str, ...]
    settings: str = ""
    losses: tuple[str, ...] = ()


class _Leaf(Frozen):
    name: str
    picture: _Picture
    notices: tuple[str, ...]
    results: tuple[_Result, ...]
    file_size: int | None = pydantic.Field(default=None, gt=0, lt=2**63)
    weights: Blob | None = None
    credit: str = ""
    losses: tuple[tuple[str, pydantic.NonNegativeInt | None], ...] = ()


class _Contents(_Leaf):
    """Its own fields are of the picture on show, whose place among the `others` is `shown`."""

    setup: Setup
    view: View
    scenes: tuple[Slide, ...]
    others: tuple[_Leaf, ...] = ()
    shown: pydantic.NonNegativeInt = 0


def is_comparison(start: bytes) -> bool:
    return start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")


def to_bytes(saved: Saved, compact: bool = False, set_aside: SetAside | None = None) -> bytes:
    """A `compact` file is about a third smaller, and far slower to write."""
    store = functools.partial(_Picture.of, compact=compact, set_aside=set_aside)
    leaves = [_leaf(picture, store) for picture in saved.pictures]
    shown = dict(leaves.pop(saved.shown))
    contents = _Contents(
        **shown, setup=saved.setup, view=saved.view, scenes=saved.scenes, others=tuple(leaves), shown=saved.shown
    )
    blobs: dict[str, bytes] = {}
    body = contents.model_dump(context=blobs)
    front = {"format": FORMAT, "version": VERSION, "checksum": _checksum(body, blobs), "comparison": body}
    # Blobs are joined as bytes: one call to `json` over them all would hold the GIL, and so the window, for long.
    lines = b",\n".join(b'  "%s": "%s"' % (name.encode(), _in_pieces(data)) for name, data in blobs.items())
    return b"".join(
        [json.dumps(front, indent=1, allow_nan=False).encode()[:-2], b',\n "blobs": {\n', lines, b"\n }\n}\n"]
    )


def from_bytes(data: bytes, name: str, take_back: Callable[[bytes], bytes] = bytes) -> Saved:
    """Nothing in the file is run or unpickled. Errors are measured again from the stored pictures.

    `take_back` gives the bytes that a blob stands for, if they were set aside.
    """
    try:
        file = json.loads(data)
        if file["format"] != FORMAT:
            raise ValueError("another kind of JSON")
        is_newer = file["version"] > VERSION
        if not is_newer:
            blobs = {key: base64.b64decode(text, validate=True) for key, text in file["blobs"].items()}
            if file["checksum"] != _checksum(file["comparison"], blobs) or file["version"] not in range(1, VERSION + 1):
                raise ValueError("the checksum does not match")
            blobs = {key: take_back(blob) for key, blob in blobs.items()}
            return _restored(_Contents.model_validate(file["comparison"], context=blobs))
    except (Error, ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise FileError(
            f"Cannot open {name}: it is damaged, or is no saved comparison. Get another copy of it."
        ) from error
    raise FileError(f"{name} was saved by a newer WaveDesk. Upgrade to open it.")


def _webp(image: Image) -> bytes:
    import imagecodecs

    return bytes(imagecodecs.webp_encode(image.pixels, level=90, lossless=True, method=5))


def _in_pieces(data: bytes, piece: int = 3 << 20) -> bytes:
    return b"".join(base64.b64encode(data[at : at + piece]) for at in range(0, len(data), piece))


def _checksum(body: Any, blobs: dict[str, bytes]) -> str:
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in blobs.items()}
    return hashlib.sha256(json.dumps([body, digests], sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _leaf(picture: SavedPicture, store: Callable[[Image], _Picture]) -> _Leaf:
    return _Leaf(
        name=picture.name,
        picture=store(picture.original),
        notices=picture.original.notices,
        results=tuple(_stored(key, result, store) for key, result in picture.results.items()),
        file_size=picture.file_size,
        weights=picture.weights,
        credit=picture.credit,
        losses=tuple(tags_of(picture.original).losses.items()),
    )


def _stored(key: Key, result: Result, store: Callable[[Image], _Picture]) -> _Result:
    certificate = None
    if (proof := result.certificate) and math.isfinite(proof.achieved + proof.lower_bound):
        norm = proof.norm if math.isfinite(proof.norm) else None
        certificate = _Certificate(norm=norm, lower_bound=proof.lower_bound, achieved=proof.achieved, scope=proof.scope)
    return _Result(
        source=key.source,
        budget=result.budget,
        weights=key.weights,
        blocks=result.blocks,
        data=result.data,
        picture=store(result.image),
        ssim=None if math.isnan(result.errors.ssim) else result.errors.ssim,
        terms=result.terms,
        certificate=certificate,
        breakdown=tuple(result.breakdown.items()),
        settings=result.settings,
        losses=result.losses,
        seconds=result.seconds,
        suffix=result.suffix,
        notices=result.notices,
    )


def _restored(contents: _Contents) -> Saved:
    leaves: list[_Leaf] = [*contents.others[: contents.shown], contents, *contents.others[contents.shown :]]
    shown, setup, view, slides = contents.shown, contents.setup, contents.view, contents.scenes
    scenes = scenes_among(slides)
    for index, used in ((shown, setup), *((scene.picture, scene.setup) for scene in scenes)):
        leaves[index] = _with_files_under_weights(leaves[index], used)
    pictures = tuple(map(_restored_picture, leaves))
    for index, weights in {(shown, setup.weights), *((scene.picture, scene.setup.weights) for scene in scenes)}:
        _mask(weights, pictures[index].original)
    return Saved(pictures, shown, setup, view, slides)


def _with_files_under_weights(leaf: _Leaf, setup: Setup) -> _Leaf:
    """Before version 3, another program's file was stored once, with no weights, whatever its scenes had."""
    stored = {Key.of(each.source, each.budget, each.weights): each for each in leaf.results}
    for key in Key.all_of(setup):
        if key.source.file is not None and (plain := stored.get(key._replace(weights=None))):
            stored.setdefault(key, plain.model_copy(update={"weights": key.weights}))
    return leaf.model_copy(update={"results": tuple(stored.values())})


def _mask(weights: bytes | None, original: Image) -> np.ndarray | None:
    return None if weights is None else checked(read_frame(weights, "the weights")[0], original)


def _restored_picture(contents: _Leaf) -> SavedPicture:
    original = with_notices(with_tags(contents.picture.image(), losses=dict(contents.losses)), contents.notices)
    mask = functools.cache(lambda weights: _mask(weights, original))
    mask(contents.weights)
    results = {}
    for stored in contents.results:
        image, proof = stored.picture.image(), stored.certificate
        if (image.pixels.shape, image.pixels.dtype) != (
            original.pixels.shape,
            original.pixels.dtype,
        ) or not stored.data:
            raise ValueError("a result does not match the picture")
        errors = metrics.compare(original, image)
        weights = mask(stored.weights)
        certificate, refusals = None, list[str]()
        if proof:
            heeded = None if IGNORES_WEIGHTS in stored.notices else weights
            certificate, refusals = proofs.vetted(proof.restored(), original.pixels, image.pixels, heeded)
        results[Key.of(stored.source, stored.budget, stored.weights)] = Result(
            solver=stored.source.name,
            budget=stored.budget,
            data=stored.data,
            image=image,
            errors=dataclasses.replace(errors, ssim=math.nan if stored.ssim is None else stored.ssim),
            terms=stored.terms,
            certificate=certificate,
            breakdown=dict(stored.breakdown),
            settings=stored.settings,
            losses=stored.losses,
            seconds=stored.seconds,
            suffix=stored.suffix,
            notices=(*stored.notices, *refusals),
            blocks=stored.blocks,
            regions=region_errors(original, image, weights) if weights is not None else {},
            peak=metrics.peak_of(original),
        )
    return SavedPicture(contents.name, original, results, contents.file_size, contents.weights, contents.credit)
