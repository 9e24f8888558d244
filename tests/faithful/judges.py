"""Files made and read by programs that are not ours, and the way there and back through a `.wdz`."""

import numpy as np
import rasterio

import wavedesk
from tests.support import picture
from wavedesk.host import defaults
from wavedesk.imaging.write import lossless_suffix, save_picture

SHAPE = (13, 19)
PLACE = {"crs": "EPSG:32633", "transform": rasterio.Affine(30, 0, 500_000, 0, -30, 4_000_000)}
WHOLE_TYPES = ("uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64")
TYPES = (*WHOLE_TYPES, "float16", "float32", "float64")
BOUNDS = (0, 1, 5.5)


def numbers(dtype, planes=1, top=None):
    """A scene that needs all of its type's precision, and reaches both ends of a whole type's range."""
    dtype, scene = np.dtype(dtype), picture(*SHAPE, planes, "uint16").pixels / 65535
    if dtype.kind == "f":
        return (scene * 300 + {2: -100, 4: -100, 8: 5e9}[dtype.itemsize]).astype(dtype)
    low, high = np.iinfo(dtype).min, top or np.iinfo(dtype).max
    values = (high - np.rint(scene * min(high - low, 3000)).astype(int).astype(object)).astype(dtype)
    values[0, 0], values[0, 1] = low, high
    return values


def holes(planes=1):
    marks = np.zeros((*SHAPE, planes), bool)
    marks[3:6, 4:9] = marks[-1, -1] = True
    return marks


def by_gdal(path, values, finish=lambda file: None, driver="GTiff", **options):
    height, width, count = values.shape
    with rasterio.open(path, "w", driver, width, height, count, dtype=values.dtype, **options) as file:
        file.write(np.moveaxis(values, 2, 0))
        finish(file)
    return path


def gdal_reads(path):
    """The numbers, and all that GDAL takes them to mean."""
    with rasterio.open(path) as file:
        kinds = [kind.name for kind in file.colorinterp]
        has_alpha = any(rasterio.enums.MaskFlags.alpha in flags for flags in file.mask_flag_enums)
        grid = None if file.driver == "PNM" else file.transform  # for PNM, rasterio returns memory that was never set
        meaning = {
            "types": file.dtypes,
            "bits": file.tags(1, "IMAGE_STRUCTURE").get("NBITS"),
            "planes": kinds,
            "holes": None if has_alpha else np.argwhere(file.read_masks() == 0).tolist(),
            "nodata": repr(file.nodata),
            "palette": file.colormap(1) if "palette" in kinds else None,
            "position": (file.crs, grid, [(each.row, each.col, each.x, each.y) for each in file.gcps[0]]),
            "pixel is": file.tags().get("AREA_OR_POINT"),
            "values": (file.scales, file.offsets, file.units, file.descriptions),
            "alpha": file.tags(ns="IMAGE_STRUCTURE").get("ALPHA"),
        }
        return np.moveaxis(file.read(), 0, 2), meaning


def there_and_back(source, bound, suffix=None, solver=defaults.BOUNDED, **options):
    """The export, the result, and all that the user is told was lost."""
    result = wavedesk.compress(wavedesk.load(source, **options), solver, max_error=bound)
    assert result.suffix == ".wdz"
    image = wavedesk.decompress(result.data)
    export = source.with_name(f"export{suffix or lossless_suffix(image)}")
    return export, result, [*result.losses, *save_picture(image, export)]


def worst(first, second):
    """In Python's numbers, which do not round 64-bit integers. NaN and infinities must be where they were."""
    first, second = np.atleast_3d(first), np.atleast_3d(second)
    assert first.shape == second.shape
    finite = np.isfinite(first)
    assert np.array_equal(first[~finite], second[~finite], equal_nan=True) and np.isfinite(second[finite]).all()
    return np.abs(first[finite].astype(object) - second[finite].astype(object)).max()


def assert_same_to_gdal(source, bounds=BOUNDS, suffix=".tif", **options):
    before, meant = gdal_reads(source)
    for bound in bounds:
        export, _, lost = there_and_back(source, bound, suffix, **options)
        after, means = gdal_reads(export)
        assert worst(before, after) <= bound
        assert (means, lost) == (meant, [])
