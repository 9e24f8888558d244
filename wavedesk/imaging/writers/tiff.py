"""TIFF and GeoTIFF, for numbers of any type. Each frame is a page."""

import collections
import contextlib
import itertools
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any, BinaryIO
from xml.sax.saxutils import escape

import numpy as np

from wavedesk.imaging import exported, geo, profiles, resolution, traits
from wavedesk.imaging.stack import Description, Series
from wavedesk.imaging.writers import tiff_descriptions
from wavedesk.model.machine import cores
from wavedesk.model.tags import GeoValue, Tags

_COLOUR_MAP, _XMP = 320, 700
_MASK = 4
_STRIP_BYTES = 1 << 18
_MOST_CLASSIC_BYTES = 2**32 - 2**25
_DIRECTORY_BYTES = 2048


def write(every: Sequence[Series], file: BinaryIO, advance: exported.Advance) -> None:
    import tifffile

    if _differ_only_in_scale(every):
        runs = [_Pages(_scaled(each)) for each in every]
        whole = replace(runs[0].series.description, frames=(sum(each.description.count for each in every),))
        texts = tiff_descriptions.texts([whole], False) + [None] * (len(every) - 1)
    else:
        runs = [_Pages(each) for each in every]
        texts = tiff_descriptions.texts([each.description for each in every], any(run.bits for run in runs))
    is_alone = len(every) == 1 and every[0].description.count == 1
    with tifffile.TiffWriter(file, bigtiff=sum(run.most_bytes() for run in runs) > _MOST_CLASSIC_BYTES) as writer:
        for run, text in zip(runs, texts, strict=True):
            run.write(writer, text, is_alone, advance)
    if any(run.late_tags for run in runs):
        file.seek(0)
        with tifffile.TiffFile(file) as written:
            for at, run in enumerate(each for each in runs for _ in each.series.numbers):
                for name, value in run.late_tags.items():
                    written.pages[at].aspage().tags[name].overwrite(value)


def losses(every: Sequence[Series]) -> list[str]:
    descriptions = [each.description for each in every]
    has_steps = any(each.steps for each in descriptions)
    lacks_steps = has_steps and not tiff_descriptions.is_ome(descriptions, any(map(exported.packed_bits, every)))
    shared = traits.STEPS if lacks_steps else ()
    return [loss for each in every for loss in traits.losses(each, traits.Holder.TIFF, [*unfit(each), *shared])]


def unfit(series: Series) -> list[traits.Trait]:
    found = [] if exported.packed_bits(series) else [traits.STRETCH, traits.DEPTH]
    found += [] if _is_white_at_zero(series) else [traits.REVERSAL]
    found += [traits.HOLES_OF_BANDS] if _needs_mask(series) else []
    return found + ([] if resolution.tiff_options(series.description.tags.pixel_size) else [traits.PIXEL_SIZE])


def _differ_only_in_scale(every: Sequence[Series]) -> bool:
    """As a scan's frames may. In physical values they are one array again."""
    descriptions = [each.description for each in every]
    if len({it.tags.scale for it in descriptions}) == 1:
        return False
    first = descriptions[0]
    return all(
        (it.frame_shape, it.tags.unit, it.tags.band_axis) == (first.frame_shape, first.tags.unit, first.tags.band_axis)
        and len(it.frames) <= 1
        and it.number_type.itemsize < 8
        and not (it.axes or it.tags.is_widened or it.tags.palette or it.tags.metadata)
        for it in descriptions
    )


def _scaled(series: Series) -> Series:
    it = series.description
    tags = replace(it.tags, source_type=it.number_type.name, scale=it.tags.scale or (1, 0), top=0)
    return replace(series, description=replace(it, tags=tags))


class _Pages:
    """Those of one series. tifffile is handed finished strips, as it does not compress packed numbers.

    `late_tags` are what it would refuse: a packed depth with compression, and a palette with as few colours as that.
    """

    def __init__(self, series: Series) -> None:
        it = series.description
        self.series, self.bits, self._type = series, exported.packed_bits(series), exported.number_type(it)
        self.late_tags: dict[str, object] = {"BitsPerSample": (self.bits,) * it.bands} if self.bits else {}
        self.late_tags |= {"PhotometricInterpretation": 3} if it.tags.palette else {}
        self._is_planar, (height, width, bands) = exported.has_bands_first(it), it.frame_shape
        depth = self.bits or 8 * self._type.itemsize
        self._rows = min(max(1, 8 * _STRIP_BYTES // (width * depth * (1 if self._is_planar else bands))), height)
        self._strips_per_page = -(-height // self._rows) * (bands if self._is_planar else 1)
        self._options = _options(series, depth)

    def most_bytes(self) -> int:
        tags = sum(np.asarray(tag[3]).nbytes for tag in self._options["extratags"])
        beside = _DIRECTORY_BYTES + tags + len(self._options["iccprofile"] or b"")
        masks = 0 if self.series.marks is None else self.series.marks.size // 8
        return self.series.numbers.size * self._type.itemsize + masks + len(self.series.numbers) * beside

    def write(self, writer: Any, text: str | None, is_alone: bool, advance: exported.Advance) -> None:
        """A lone page's mask follows it, as GDAL writes one. In a stack it is a SubIFD, so as to part no pages."""
        it, has_mask = self.series.description, _needs_mask(self.series)
        shape = exported.shape(it) if it.bands > 1 else it.frame_shape[:2]
        with contextlib.closing(self._strips(advance)) as strips:
            for frame in range(it.count):
                writer.write(
                    itertools.islice(strips, self._strips_per_page),
                    shape=shape,
                    dtype=self._type,
                    rowsperstrip=self._rows,
                    compression="zlib",
                    description=None if frame else text,
                    metadata=None,
                    subifds=1 if has_mask and not is_alone else None,
                    **self._options,
                )
                if has_mask:
                    holes = self.series.missing(frame)
                    valid = np.ones(it.frame_shape[:2], bool) if holes is None else ~holes.any(axis=2)
                    writer.write(valid, photometric="mask", subfiletype=_MASK, compression="zlib", metadata=None)

    def _strips(self, advance: exported.Advance) -> Generator[bytes, None, None]:
        """A few are compressed ahead, on all cores."""
        parts: Iterator[Any] = exported.parts(self.series, self._is_planar, self._rows)
        ahead = collections.deque[tuple[Future[bytes], int]]()
        with ThreadPoolExecutor(cores()) as threads:
            while True:
                for part in itertools.islice(parts, 4 * cores() - len(ahead)):
                    ahead.append((threads.submit(self._strip, part), self.series.numbers[part].size))
                if not ahead:
                    return
                strip, size = ahead.popleft()
                advance(size)
                yield strip.result()

    def _strip(self, part: Any) -> bytes:
        import imagecodecs

        numbers = exported.values(self.series, part, bool(self.bits))
        rows = exported.packed_rows(numbers, self.bits) if self.bits else numbers
        return bytes(imagecodecs.deflate_encode(rows.tobytes()))


def _options(series: Series, bits: int) -> dict[str, Any]:
    """What a page says of its numbers, as tifffile takes it."""
    it, tags = series.description, series.description.tags
    colours = 3 if len(it.usual_bands) > 2 and not tags.are_bands else 1
    alpha = {exported.alpha_band(it): "assocalpha" if tags.is_premultiplied else "unassalpha"}
    grey = "miniswhite" if _is_white_at_zero(series) else "minisblack"
    return {
        "photometric": "rgb" if colours == 3 else grey,
        "planarconfig": "separate" if exported.has_bands_first(it) else "contig" if it.bands > 1 else None,
        "extrasamples": [alpha.get(band + 1, "unspecified") for band in range(colours, it.bands)] or None,
        "iccprofile": profiles.fitted(it.profile, 3 if tags.palette else len(it.usual_bands)),
        "extratags": _extra_tags(it, _nodata(series), bits),
        **resolution.tiff_options(tags.pixel_size),
    }


def _extra_tags(it: Description, nodata: str, bits: int) -> list[tuple[int, str, int, object, bool]]:
    tags = it.tags
    values = _with_unit(tags, it.bands) | ({geo.NODATA: nodata} if nodata else {})
    extra: list[tuple[int, str, int, object, bool]] = [
        (code, "s", 0, value.encode(), True)
        if isinstance(value, str)
        else (code, geo.TYPES[code], len(value), value, True)
        for code, value in values.items()
    ]
    if tags.palette:
        colours = exported.palette(tags)[: 1 << bits]
        table = np.pad(colours, ((0, (1 << bits) - len(colours)), (0, 0))).T.ravel()
        extra.append((_COLOUR_MAP, "H", table.size, table, True))
    return extra + ([(_XMP, "B", len(xmp), xmp, True)] if (xmp := tags.metadata.get("xmp")) else [])


def _is_white_at_zero(series: Series) -> bool:
    """Programs agree on what that means only for unsigned grey."""
    it, tags = series.description, series.description.tags
    is_grey = it.bands < 3 and it.number_type.kind == "u" and not (tags.source_type or tags.palette)
    return bool(is_grey and traits.REVERSAL.is_in(series, tags))


def _needs_mask(series: Series) -> bool:
    return series.marks is not None and not exported.holes_show(series, _nodata(series))


def _nodata(series: Series) -> str:
    """A scaled picture's own nodata value is a stored number, which could be one of its physical values."""
    tags = series.description.tags
    return tags.nodata if not tags.scale else "nan" if exported.has_holes(series) else ""


def _with_unit(tags: Tags, planes: int) -> dict[int, GeoValue]:
    if not tags.unit or geo.band_notes(tags.geo, "unittype"):
        return dict(tags.geo)
    unit = escape(escape("".join(filter(str.isprintable, tags.unit))))  # GDAL escapes twice
    items = "".join(f'<Item name="UNITTYPE" sample="{band}" role="unittype">{unit}</Item>' for band in range(planes))
    start, end, _ = str(tags.geo.get(geo.DESCRIPTION, "")).rpartition("</GDALMetadata>")
    return {**tags.geo, geo.DESCRIPTION: f"{start if end else '<GDALMetadata>'}{items}</GDALMetadata>"}
