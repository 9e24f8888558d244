"""Writes the pictures and plugins that try_bundle.sh gives to the bundle, into the current folder."""

import zipfile
from pathlib import Path

import numpy as np
import OpenEXR
import pydicom
import tifffile
from astropy.io import fits
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent

# It imports what WaveDesk itself does not, and has a kernel of its own.
IN_A_WHEEL = """
import bisect, cmath, colorsys, configparser, dbm.dumb, fractions, graphlib, sqlite3, statistics, wave, xml.dom.minidom
import numpy.fft, numpy.lib.recfunctions, numpy.linalg, numpy.ma, numpy.polynomial, numpy.random, numpy.testing
import wavedesk
from wavedesk.kernels import kernel

@kernel
def total(values):
    found = 0
    for value in values:
        found += value
    return found

class Brightness(wavedesk.Metric):
    name = "brightness"

    def measure(self, original, decoded):
        return total(decoded.pixels.ravel()) / decoded.pixels.size

@wavedesk.hookimpl
def wavedesk_metrics():
    return [Brightness()]
"""
PROGRAM = """
suffix = ".png"
encode = ["/bin/sh", "-c", 'export -p > "$HOME/inherited.txt"; /bin/cp "$0" "$1"', "{input}", "{output}"]
"""


def pictures() -> None:
    photograph = Image.open(ROOT / "assets" / "samples" / "coffee.png")
    photograph.rotate(180).save("own.jpg", quality=95)
    photograph.resize((1500, 1000), Image.Resampling.LANCZOS).save("medium.png")
    photograph.resize((4000, 3000), Image.Resampling.LANCZOS).save("large.jpg", quality=95)
    colour = np.asarray(photograph.resize((300, 200)))
    deep = colour.astype(np.uint16) * 256 + np.random.default_rng(0).integers(0, 256, colour.shape, np.uint16)
    grey = np.ascontiguousarray(deep[..., 1])
    for codec in ("lzw", "zstd", "lzma", "lerc", "jpeg2000", "jpegxl", "jpegxr", "png"):
        tifffile.imwrite(f"{codec}.tif", deep, photometric="rgb", compression=codec)
    fits.PrimaryHDU(grey / np.float32(7)).writeto("sky.fits")
    fits.CompImageHDU(grey.astype(np.int32)).writeto("packed.fits")
    with OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGB": deep / np.float32(20_000)}) as light:
        light.write("light.exr")
    scan = pydicom.Dataset()
    scan.SOPClassUID = pydicom.uid.SecondaryCaptureImageStorage
    scan.set_pixel_data(grey >> 4, "MONOCHROME2", 12)
    scan.save_as("scan.dcm", enforce_file_format=True)


def plugins() -> None:
    Path("copier.toml").write_text(PROGRAM, encoding="utf-8")
    with zipfile.ZipFile("brightness-1-py3-none-any.whl", "w") as wheel:
        wheel.writestr("brightness.py", IN_A_WHEEL)
        for name, text in {
            "METADATA": "Metadata-Version: 2.1\nName: brightness\nVersion: 1\nRequires-Dist: numpy\n",
            "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
            "entry_points.txt": "[wavedesk]\nbrightness = brightness\n",
            "RECORD": "",
        }.items():
            wheel.writestr(f"brightness-1.dist-info/{name}", text)


if __name__ == "__main__":
    pictures()
    plugins()
