"""The checks of metrics and formats, and the guide's examples. They run in this process, which is quicker."""

import re
import struct
import time
from pathlib import Path

import astropy
import OpenEXR
import pydicom
import pytest

import wavedesk
from tests.support import FIELD, ROOT, picture
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.workers import checks, format_checks

GUIDE = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", GUIDE, re.DOTALL)
BIAS, FARBFELD = (next(each for each in EXAMPLES if word in each) for word in ("class Bias", "class Farbfeld"))
MEASURE = BIAS[BIAS.index("errors = ") : BIAS.index("\n\n\n@")]


@pytest.fixture
def load(home):
    def write(**files):
        (home / "plugins").mkdir(exist_ok=True)
        for name, text in files.items():
            (home / "plugins" / f"{name}.py").write_text(text, encoding="utf-8")
        return Registry(sources.find_sources())

    return write


@pytest.fixture
def sample(tmp_path):
    pixels = picture(20, 30, 4, "uint16").pixels
    (path := tmp_path / "photo.ff").write_bytes(
        b"farbfeld" + struct.pack(">II", 30, 20) + pixels.astype(">u2").tobytes()
    )
    return path


def failures(registry, name, *samples):
    found = {}
    for label, request in checks.requests_for(registry.catalogue(), name, samples):
        try:
            assert checks.examine(registry, request, lambda: None, time.perf_counter)
        except wavedesk.Error as error:
            found[label] = str(error)
    return found


def test_the_guides_whole_examples_pass_as_printed(load, sample):
    registry = load(**{f"example{at}": text for at, text in enumerate(EXAMPLES)})
    assert GUIDE.count("```py\n") == GUIDE.count("This sketch") == 1
    assert [failures(registry, name) for name in ("example1", "example2")] == [{}, {}]
    assert len(EXAMPLES) == 3 and registry.find("thumbnail")  # whose checks are in test_plugins.py
    assert failures(registry, "FARBFELD", sample) == {}


@pytest.mark.slow
def test_our_own_metrics_and_formats_pass(load, tmp_path):
    registry = load()
    OpenEXR.File({}, {"Y": picture(9, 9, dtype="float32").pixels[..., 0].copy()}).write(str(exr := tmp_path / "a.exr"))
    scan = Path(pydicom.__file__).parent / "data" / "test_files" / "CT_small.dcm"
    sky = Path(astropy.__file__).parent / "io" / "fits" / "tests" / "data" / "test0.fits"
    assert failures(registry, "science", exr, scan, sky) == failures(registry, "metrics") == {}
    assert failures(registry, "l1.5") == failures(registry, "tiff", FIELD / "stack.tif") == {}
    for known in format_checks.BUILT_IN:
        if not registry.find(known.name):
            assert failures(registry, known.name) == {}


@pytest.mark.parametrize(
    ("old", "new", "check", "words"),
    [
        ('"Bias", False', '"Bias", True', "direction", "higher_is_better = False"),
        (MEASURE, "return 1", "direction", "Compare decoded"),
        (MEASURE, "return np.abs(decoded.pixels - original.pixels).mean()", "overflow", "astype(float)"),
        (MEASURE, "return ((decoded.pixels - original.pixels) ** 2).mean()", "overflow", "astype(float)"),
        (MEASURE, "return np.abs(decoded.pixels.astype(float) - original.pixels)", "direction", "one number"),
        ("errors = ", "self.n = getattr(self, 'n', 0) + 1; errors = self.n + ", "determinism", "no state"),
        ("abs(errors.mean())", "abs(errors.mean()) / original.pixels.mean()", "odd_sizes", "NaN"),
        ("errors.mean(axis=2)", "errors[..., 2]", "planes_and_types", "at mine.py:"),
        ("errors.mean(axis=2)", "errors", "error_map", "height × width"),
        ("np.abs(errors.mean(axis=2))", "errors.mean(axis=2)", "error_map", "negative"),
        ("np.abs(errors.mean(axis=2))", "255 - np.abs(errors.mean(axis=2))", "error_map", "lower where"),
        ("    def measure", "    other_names = 'bias.'\n    def measure", "names", "for_name"),
        ('"bias"', '"psnr"', "names", "another name"),
        ('"thumbnail", ', '"thumbnale", ', "loading", "thumbnale"),
        ("import numpy as np", "import numpy as", "loading", "SyntaxError"),
    ],
)
def test_a_mistake_in_a_metric_is_caught(load, old, new, check, words):
    assert old in BIAS
    assert words in failures(load(mine=BIAS.replace(old, new), thumbnail=EXAMPLES[0]), "mine")[check]


@pytest.mark.parametrize(
    ("old", "new", "check", "words"),
    [
        ('rb"farbfeld"', 'rb"f?."', "signature", "plain text"),
        ("import struct", "", "imports", "NameError"),
        ("data, frame)", "data)", "imports", "read(self, data, frame)"),
        ('rb"farbfeld"', 'rb"FARBFELD"', "reading", "does not match"),
        ("return wavedesk.Frame", "wavedesk.Frame", "reading", "no array"),
        ("(height, width, 4)", "(4, height, width)", "reading", "bands first"),
        ("width, 4))", "width, 4), frames=1 if frame else 2)", "frames", "frame 2"),
        ("4 * width * height, offset=16)", "offset=16); samples = np.resize(samples, 2400)", "cut_short", "EOFError"),
    ],
)
def test_a_mistake_in_a_format_is_caught(load, sample, old, new, check, words):
    assert old in FARBFELD
    assert words in failures(load(mine=FARBFELD.replace(old, new)), "farbfeld", sample)[check]


def test_an_unknown_name_tells_of_the_plugins_that_did_not_load(load):
    with pytest.raises(wavedesk.UsageError, match=r"called 'bias'.*mine has a problem.*NameError"):
        failures(load(mine=BIAS.replace("import wavedesk", "")), "bias")


def test_a_solver_string_keeps_its_options(load):
    requests = checks.requests_for(load().catalogue(), "greedy:norm=1")
    assert [(label, each.solver) for label, each in requests] == [(each, "greedy:norm=1") for each in checks.CHECKS]
