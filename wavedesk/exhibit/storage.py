"""The `.wavedesk` file: a whole comparison as versioned JSON. `docs/window.md` describes it."""

import base64
import dataclasses
import functools
import hashlib
import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pydantic

from wavedesk.exhibit.setup import Blob, Frozen, Key, Scene, Setup, Source, View
from wavedesk.host import proofs
from wavedesk.host.extras import Extras
from wavedesk.host.weights import IGNORES_WEIGHTS, checked, region_errors
from wavedesk.imaging import metrics, write
from wavedesk.imaging.read import read_frame
from wavedesk.model.budget import Budget
from wavedesk.model.errors import Error, FileError
from wavedesk.model.image import Image, adopt, with_notices
from wavedesk.model.result import Certificate, Result

SUFFIX = ".wavedesk"
FORMAT, VERSION = "wavedesk-comparison", 2


@dataclass(frozen=True)
class Saved:
    name: str
    original: Image
    setup: Setup
    view: View
    scenes: tuple[Scene, ...]
    results: dict[Key, Result]
    file_size: int | None = None


class _Picture(Frozen):
    """The samples as a PNG or TIFF file, and any holes and tags as a `.wdz` stores them."""

    samples: Blob
    profile: Blob | None
    extras: Blob | None = None

    @classmethod
    def of(cls, image: Image) -> "_Picture":
        plain = adopt(image.pixels if image.missing is None else np.where(image.missing, 0, image.pixels))
        encode = write.writer_for(f"picture{write.lossless_suffix(plain)}")
        return cls(samples=encode(plain), profile=image.profile, extras=Extras.of(image).packed() or None)

    def image(self) -> Image:
        pixels = read_frame(self.samples, "a picture").image.pixels
        return (
            Extras.unpacked(self.extras).restored(pixels.copy(), self.profile)
            if self.extras
            else adopt(pixels, self.profile)
        )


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
    source: Source
    budget: Budget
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


class _Contents(Frozen):
    name: str
    picture: _Picture
    notices: tuple[str, ...]
    setup: Setup
    view: View
    scenes: tuple[Scene, ...]
    results: tuple[_Result, ...]
    file_size: int | None = pydantic.Field(default=None, gt=0, lt=2**63)


def is_comparison(start: bytes) -> bool:
    return start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")


def to_bytes(saved: Saved) -> bytes:
    contents = _Contents(
        name=saved.name,
        picture=_Picture.of(saved.original),
        notices=saved.original.notices,
        setup=saved.setup,
        view=saved.view,
        scenes=saved.scenes,
        results=tuple(_stored(key, result) for key, result in saved.results.items()),
        file_size=saved.file_size,
    )
    blobs: dict[str, bytes] = {}
    body = contents.model_dump(context=blobs)
    front = {"format": FORMAT, "version": VERSION, "checksum": _checksum(body, blobs), "comparison": body}
    # Blobs are joined as bytes: one call to `json` over them all would hold the GIL, and so the window, for long.
    lines = b",\n".join(b'  "%s": "%s"' % (name.encode(), _in_pieces(data)) for name, data in blobs.items())
    return b"".join(
        [json.dumps(front, indent=1, allow_nan=False).encode()[:-2], b',\n "blobs": {\n', lines, b"\n }\n}\n"]
    )


def from_bytes(data: bytes, name: str) -> Saved:
    """Nothing in the file is run or unpickled. Errors are measured again from the stored pictures."""
    try:
        file = json.loads(data)
        if file["format"] != FORMAT:
            raise ValueError("another kind of JSON")
        is_newer = file["version"] > VERSION
        if not is_newer:
            blobs = {key: base64.b64decode(text, validate=True) for key, text in file["blobs"].items()}
            if file["checksum"] != _checksum(file["comparison"], blobs) or file["version"] not in (1, VERSION):
                raise ValueError("the checksum does not match")
            return _restored(_Contents.model_validate(file["comparison"], context=blobs))
    except (Error, ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError) as error:
        raise FileError(
            f"Cannot open {name}: it is damaged, or is no saved comparison. Get another copy of it."
        ) from error
    raise FileError(f"{name} was saved by a newer WaveDesk. Upgrade to open it.")


def _in_pieces(data: bytes, piece: int = 3 << 20) -> bytes:
    return b"".join(base64.b64encode(data[at : at + piece]) for at in range(0, len(data), piece))


def _checksum(body: Any, blobs: dict[str, bytes]) -> str:
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in blobs.items()}
    return hashlib.sha256(json.dumps([body, digests], sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _stored(key: Key, result: Result) -> _Result:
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
        picture=_Picture.of(result.image),
        ssim=None if math.isnan(result.errors.ssim) else result.errors.ssim,
        terms=result.terms,
        certificate=certificate,
        breakdown=tuple(result.breakdown.items()),
        seconds=result.seconds,
        suffix=result.suffix,
        notices=result.notices,
    )


def _restored(contents: _Contents) -> Saved:
    original = with_notices(contents.picture.image(), contents.notices)
    mask = functools.cache(lambda file: checked(read_frame(file, "the weights")[0], original))
    for setup in (contents.setup, *(scene.setup for scene in contents.scenes)):
        if setup.weights is not None:
            mask(setup.weights)
    results = {}
    for stored in contents.results:
        image, proof = stored.picture.image(), stored.certificate
        if (image.pixels.shape, image.pixels.dtype) != (
            original.pixels.shape,
            original.pixels.dtype,
        ) or not stored.data:
            raise ValueError("a result does not match the picture")
        errors = metrics.compare(original, image)
        weights = mask(stored.weights) if stored.weights else None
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
            seconds=stored.seconds,
            suffix=stored.suffix,
            notices=(*stored.notices, *refusals),
            blocks=stored.blocks,
            regions=region_errors(original, image, weights) if weights is not None else {},
            peak=metrics.peak_of(original),
        )
    return Saved(contents.name, original, contents.setup, contents.view, contents.scenes, results, contents.file_size)
