"""What each reader says that it leaves behind, and the size of a pixel that it carries."""

import io
import struct

import imagecodecs
import numpy as np
import PIL.Image
import pillow_heif
import pytest
import tifffile
from PIL import PngImagePlugin

import wavedesk
from tests.imaging.test_read import EXACT, RGB, pillow, read, tiff, written
from tests.support import FIELD
from wavedesk.imaging import boxes
from wavedesk.imaging.read import read_frame
from wavedesk.model.image import tags_of

GREY = RGB[..., 0]
PNG, JPEG, JP2 = pillow(RGB, "PNG"), pillow(RGB, "JPEG"), bytes(imagecodecs.jpeg2k_encode(RGB))
JXL, WEBP = bytes(imagecodecs.jpegxl_encode(RGB, usecontainer=True)), pillow(RGB, "WEBP")
INDEXED = PIL.Image.fromarray(RGB).quantize(16)


def chunk(kind, body):
    return PNG[:33] + boxes.png_chunk(kind, body) + PNG[33:]


def segment(marker, body):
    return JPEG[:2] + bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body + JPEG[2:]


def resource(number, body):
    return b"8BIM" + struct.pack(">HHI", number, 0, len(body)) + body + bytes(len(body) % 2)


def psd(resources=b"", layers=b"", channels=3):
    sections = b"".join(len(each).to_bytes(4) + each for each in (b"", resources, layers))
    return b"8BPS\0\1" + struct.pack(">6xHIIHH", channels, 2, 2, 8, 3) + sections + bytes(2 + 4 * channels)


def exif(**tags):
    block = PIL.Image.Exif()
    block.update({PIL.ExifTags.Base[name]: value for name, value in tags.items()})
    return block.tobytes()


def text(**notes):
    info = PngImagePlugin.PngInfo()
    for keyword, words in notes.items():
        info.add_text(keyword, words, zip=True)
    return pillow(RGB, "PNG", pnginfo=info)


def with_subpage(pixels, **options):
    with tifffile.TiffWriter(stream := io.BytesIO()) as file:
        file.write(RGB, subifds=1)
        file.write(pixels, **options)
    return stream.getvalue()


def heic(**options):
    return written(pillow_heif.from_pillow(PIL.Image.fromarray(RGB)).save, **options)


def with_auxiliary(role):
    """An AVIF's alpha, under another name of the same length."""
    alpha = b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha"
    return pillow(np.dstack([RGB, GREY]), "AVIF").replace(alpha, role.rjust(len(alpha), b":"))


ORDINARY = {
    **{name: data for name, (data, _) in EXACT.items() if name in ("tga", "qoi", "pcx", "bmp", "pam", "pbm", "npy")},
    **{name: EXACT[name][0] for name in ("tiff, fax", "jpeg-ls", "jpeg 2000, bare", "pfm", "ico", "gif", "psd")},
    "png with a program's name and a time": text(Software="Matplotlib", Comment="Created with GIMP"),
    "png with a background": chunk(b"bKGD", bytes(6)),
    "jpeg with padding": JPEG + bytes(9),
    "jpeg with plain EXIF": pillow(RGB, "JPEG", exif=exif(Orientation=6, Software="x", XResolution=72)),
    "jpeg with an encoder's name": pillow(RGB, "JPEG", comment="Lavc58.54.100"),
    "jpeg with empty IPTC": segment(0xED, b"Photoshop 3.0\0" + resource(1028, b"\x1c\2\0\0\2\0\2")),
    "tiff in tiles": tiff(RGB, tile=(16, 16), compression="zlib", predictor=True, datetime=True),
    "tiff of JPEG": tiff(RGB, compression="jpeg"),
    "tiff with an overview": with_subpage(RGB[::2, ::2], subfiletype=1),
    "tiff with sRGB's white": tiff(RGB, extratags=[(318, "2I", 2, (3127, 10000, 329, 1000))]),
    "ImageJ": tiff(GREY, imagej=True, metadata={"unit": "um", "min": 0, "max": 9}),
    "OME": tiff(GREY, ome=True, metadata={"PhysicalSizeX": 2}),
    "jp2": JP2,
    "jxl": JXL,
    "webp": WEBP,
    "avif with alpha": pillow(np.dstack([RGB, GREY]), "AVIF"),
    "heic with a thumbnail": heic(thumbnails=[16]),
}
LOSING = [
    (chunk(b"abCd", b"123"), "its abCd chunk"),
    (chunk(b"pCAL", b"kelvin\0"), "the calibration of its values"),
    (chunk(b"gAMA", (100000).to_bytes(4)), "its gamma of 1"),
    (chunk(b"cICP", bytes([9, 16, 0, 1])), "its HDR or rare colour space"),
    (chunk(b"iCCP", b"x\0\0junk"), "its colour profile"),
    (text(Title="Dawn"), "its comments"),
    (PNG + b"PK\3\4", "the data after its picture"),
    *[(pillow(INDEXED, kind), "its palette's numbers") for kind in ("PNG", "GIF", "BMP", "TIFF", "PCX")],
    (pillow(GREY, "GIF", comment="Dawn", optimize=False), "its comments"),
    (segment(0xE7, b"maker's own"), "its APP7 segment"),
    (segment(0xED, b"Photoshop 3.0\0" + resource(1028, b"\x1c\2\x78\0\4Dawn")), "its IPTC captions"),
    (pillow(RGB, "JPEG", exif=exif(Artist="Me")), "its EXIF"),
    (pillow(RGB, "MPO", save_all=True, append_images=[PIL.Image.fromarray(RGB)]), "1 of its 2 frames"),
    (JPEG + b"a motion photo's film", "the data after its picture"),
    (tiff(RGB, extratags=[(65000, "d", 1, 2.5)]), "its TIFF tag 65000"),
    (tiff(RGB, extratags=[(315, "s", 0, "Me")]), "its EXIF"),
    (tiff(RGB, description="Plate 7", metadata=None), "its description"),
    (tiff(RGB, metadata={"exposure": 2}), "its description"),
    (tiff(GREY, imagej=True, metadata={"xorigin": 2}), "its ImageJ description"),
    (tiff(GREY, imagej=True, metadata={"spacing": 2, "unit": "um"}), "its distance between slices"),
    (tiff(GREY, imagej=True, metadata={"cf": 0, "c0": -9, "c1": 2}), "the ImageJ calibration of its values"),
    (tiff(GREY, imagej=True, resolution=(2, 2), metadata={"unit": "parsec"}), "the size of its pixels"),
    (tiff(GREY, ome=True, metadata={"Channel": {"Name": "DAPI"}}), "its OME description"),
    (with_subpage(GREY), "its other pictures"),
    (pillow(PIL.Image.fromarray(RGB).convert("LAB"), "TIFF"), "its Lab numbers"),
    (tiff(GREY, photometric="miniswhite"), "its numbers, which count from white"),
    (JP2 + boxes.box(b"xml ", b"<a/>"), "its xml box"),
    (JP2 + boxes.box(b"asoc", boxes.box(b"lbl ", b"gml.data")), "its position on the ground"),
    (JXL + boxes.box(b"jhgm", b"x"), "its HDR gain map"),
    (JXL + boxes.box(b"jumb", b"x"), "its jumb box"),
    (b"RIFF" + (len(WEBP) + 2).to_bytes(4, "little") + WEBP[8:] + b"ABCD\2\0\0\0xy", "its ABCD chunk"),
    (with_auxiliary(b"depth"), "its depth map"),
    (with_auxiliary(b"skinmatte"), "its auxiliary pictures"),
    (heic() + boxes.box(b"mpvd", b"film"), "its mpvd box"),
    (psd(layers=b"\0\0\0\2\0\1"), "its layers"),
    (psd(channels=5), "its extra channels"),
    (psd(resource(2000, b"path")), "its Photoshop paths"),
    (pillow(RGB, "ICO", sizes=[(16, 16), (24, 24)]), "1 of its 2 sizes"),
    (pillow(GREY, "SGI", bpc=2), "the depth of its samples beyond 8 bits"),
    (b"P5 1 1 255 aP5 1 1 255 b", "its other pictures"),
    (b"P5 # 3 mm a step\n1 1 255 a", "its comments"),
    (written(np.save, np.zeros((8, 9, 6))), "3 of its 6 bands"),
    (written(np.save, np.zeros((6, 8, 9))), "3 of its 6 bands"),
    (written(np.save, GREY) * 2, "the data after its first array"),
]


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_file_loses_nothing(name):
    assert tags_of(read(ORDINARY[name])).losses == {}


@pytest.mark.parametrize(("data", "loss"), LOSING, ids=lambda value: value if isinstance(value, str) else "")
def test_what_is_left_behind_is_named(data, loss):
    assert list(tags_of(read(data)).losses) == [loss]


@pytest.mark.parametrize(
    ("name", "loss"),
    [
        ("gain.jpg", "its HDR gain map"),
        ("crop.avif", "the pixels outside its crop box"),
        ("planar_ycbcr.tif", "its YCbCr numbers"),
        ("rgbn.tif", "1 of its 4 bands"),
    ],
)
def test_a_file_from_the_field_names_its_loss(name, loss):
    assert loss in tags_of(wavedesk.load(FIELD / name)).losses


def test_a_loss_counts_the_bytes_that_it_took():
    data = chunk(b"abCd", bytes(500))
    assert tags_of(read(data)).losses == {"its abCd chunk": len(data) - len(PNG)}
    opaque, with_depth = pillow(RGB, "AVIF"), with_auxiliary(b"depth")
    assert 0 < tags_of(read(with_depth)).losses["its depth map"] < len(with_depth) - len(opaque)


def test_metadata_that_is_kept_is_no_loss():
    data = pillow(RGB, "JPEG", exif=exif(Artist="Me"))
    assert tags_of(read_frame(data, "file", keep_metadata=True).image).losses == {}


INCHES = (1 / 300, 1 / 150, "inch")
METRES = (0.0254 / 300, 0.0254 / 150, "m")
HEADER = boxes.find(JP2, b"jp2h")
RESOLUTION = boxes.box(b"res ", boxes.box(b"resc", struct.pack(">4H2b", 1500, 254, 3, 254, 3, 6)))


@pytest.mark.parametrize(
    ("data", "size"),
    [
        *[(pillow(RGB, kind, dpi=(300, 150)), METRES) for kind in ("PNG", "BMP")],
        *[(pillow(RGB, kind, dpi=(300, 150)), INCHES) for kind in ("JPEG", "TIFF")],
        *[(pillow(RGB, kind, exif=exif(XResolution=300, YResolution=150)), INCHES) for kind in ("JPEG", "WEBP")],
        (pillow(RGB, "JPEG", dpi=(150, 300), exif=exif(Orientation=6)), INCHES),
        (boxes.spliced(JP2, HEADER.end, HEADER.end, RESOLUTION, HEADER), METRES),
        (psd(resource(1005, struct.pack(">I4xI4x", 300 << 16, 150 << 16))), INCHES),
        (tiff(GREY, resolution=(4, 2), resolutionunit="centimeter"), (0.25, 0.5, "cm")),
        (tiff(GREY, resolution=(4, 2), resolutionunit="none"), (0.25, 0.5, "")),
        (tiff(GREY, imagej=True, resolution=(4, 2), metadata={"unit": "micron"}), (0.25, 0.5, "µm")),
        (tiff(GREY, ome=True, metadata={"PhysicalSizeX": 0.3, "PhysicalSizeY": 0.4}), (0.3, 0.4, "µm")),
        (
            tiff(GREY, ome=True, metadata={"PhysicalSizeX": 3, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.004}),
            (3, 4, "nm"),
        ),
        *[(data, None) for data in (tiff(GREY), JPEG, PNG, EXACT["jpeg-ls"][0])],
    ],
    ids=lambda value: "" if isinstance(value, bytes | bytearray) else str(value),
)
def test_the_size_of_a_pixel_is_carried(data, size):
    expected = size and (*(pytest.approx(side, rel=1e-3) for side in size[:2]), size[2])
    assert tags_of(read(data)).pixel_size == expected
