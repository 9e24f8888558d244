"""Files that a release wrote keep opening, and damaged ones give an error."""

import json
import os
import random
import subprocess
import sys

import numpy as np
import pytest

import wavedesk
from tests.support import FIELD, FIXTURES, ROOT
from wavedesk.exhibit import storage
from wavedesk.gui.state.common.settings import Settings
from wavedesk.host.discovery.installed import Installation
from wavedesk.host.wdz import container
from wavedesk.model.image import tags_of

RELEASED = FIXTURES / "released"
FILES = sorted(RELEASED.glob("wdz-*/*.wdz"))

SCALED = sorted(path for path in RELEASED.glob("scale-trailers/*") if path.suffix != ".npy")


@pytest.mark.parametrize("path", FILES + SCALED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_file_gives_the_same_pixels(path):
    np.testing.assert_array_equal(
        wavedesk.decompress(path.read_bytes()).pixels, np.load(path.with_suffix(".npy")), strict=True
    )


@pytest.mark.slow
def test_damage_under_a_repaired_checksum_never_reads_out_of_bounds():
    """SZ3 is left out. It trusts the tables inside its stream, which only a second decoder could check."""
    files = [path for path in (*FILES, *RELEASED.glob("stacks-*/*.wdz")) if "sz3" not in path.name]
    line = [sys.executable, "-m", "tests.fuzz", "4000", "1", *files]
    done = subprocess.run(
        line, cwd=ROOT, env=os.environ | {"NUMBA_BOUNDSCHECK": "1"}, capture_output=True, encoding="utf-8", timeout=400
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert min(map(int, done.stdout.split())) > 100


def test_a_short_stream_that_claims_a_large_picture_is_refused():
    for path in RELEASED.glob("wdz-1/*codec*.wdz"):
        box, payload = container.unwrap(path.read_bytes())
        header = wavedesk.Header(shape=(3000, 3000, box.header.shape[2]), dtype=box.header.dtype)
        with pytest.raises(wavedesk.FileError, match="damaged"):
            wavedesk.decompress(container.Container(box.solver, header, None).wrap(payload))


def test_a_released_comparison_opens_whole():
    saved = storage.from_bytes((RELEASED / "comparison-1.wavedesk").read_bytes(), "file")
    assert [(scene.name, scene.caption, scene.view.mode) for scene in saved.scenes] == [
        ("Scene 1", "Terms", "grid"),
        ("Scene 2", "Bytes", "wipe"),
    ]
    assert [source.name for source in saved.setup.panes] == ["haar-fptas", "jpeg", "theirs.png"]
    (picture,) = saved.pictures
    assert len(picture.results) == 4
    for key, result in picture.results.items():
        assert key.source.file or wavedesk.decompress(result.data) == result.image
    assert storage.from_bytes(storage.to_bytes(saved), "file") == saved


def test_a_comparison_keeps_holes_and_tags():
    saved = storage.from_bytes((RELEASED / "comparison-2.wavedesk").read_bytes(), "file")
    terrain = wavedesk.load(FIELD / "nodata_9999.tif")
    (picture,) = saved.pictures
    assert (picture.original, tags_of(picture.original)) == (terrain, tags_of(terrain))
    assert [result.errors.max_abs <= 4 for result in picture.results.values()] == [True, True]
    assert storage.from_bytes(storage.to_bytes(saved), "file") == saved


def test_a_comparison_keeps_its_pictures_names_and_loupes():
    saved = storage.from_bytes((RELEASED / "comparison-2-pictures.wavedesk").read_bytes(), "file")
    assert [(picture.name, len(picture.results), picture.credit) for picture in saved.pictures] == [
        ("one", 1, "Ours"),
        ("two", 1, ""),
    ]
    assert (saved.shown, [scene.picture for scene in saved.scenes]) == (1, [1, 0])
    assert (saved.setup.names, saved.view.loupes) == ((("svd", "Plain"),), ((2, 3),))
    assert storage.from_bytes(storage.to_bytes(saved, compact=True), "file") == saved


def test_a_comparison_with_a_slide_of_text_and_a_doubted_caption_opens():
    text, scene = storage.from_bytes((RELEASED / "comparison-3-slides.wavedesk").read_bytes(), "file").scenes
    assert (text.name, text.paragraphs) == ("A title", [("A line", False), ("A point", True)])
    assert scene.caption == "Within {worst of 1}, in 3 kB"
    assert [(doubt.figure, doubt.field) for doubt in scene.doubts] == [("3 kB", "{size of 1}")]


def test_the_record_of_an_installed_plugin_opens():
    record = Installation.read(RELEASED / "installed-plugin-1.json")
    assert (record.version, record.entry_points, record.folder) == ("1.2", {"mine": "mine.solver"}, "mine.1-0123abcd")


def test_a_damaged_comparison_is_refused_or_unchanged():
    data = (RELEASED / "comparison-1.wavedesk").read_bytes()
    whole, chance = storage.from_bytes(data, "file"), random.Random(0)
    for _ in range(400):
        at = chance.randrange(len(data))
        try:
            found = storage.from_bytes(
                data[:at]
                + chance.choice((b"", b"0", b"x", b'"', b"-", b"\xff"))
                + data[at + chance.choice((1, 1, 50)) :],
                "file",
            )
        except wavedesk.FileError:
            continue
        assert found == whole


def test_a_comparison_with_wrong_values_under_a_repaired_checksum_is_refused_or_sound():
    data, chance, refused = (RELEASED / "comparison-1.wavedesk").read_bytes(), random.Random(0), 0
    blobs = {name: storage.base64.b64decode(text) for name, text in json.loads(data)["blobs"].items()}
    for _ in range(400):
        file = json.loads(data)
        node = file["comparison"]
        while True:
            key = chance.choice(list(node)) if isinstance(node, dict) else chance.randrange(len(node))
            if not (isinstance(node[key], dict | list) and node[key]) or chance.random() < 0.15:
                break
            node = node[key]
        node[key] = chance.choice((None, -1, 10**400, 1e308, "", "x:=", [], {}, True, next(iter(blobs))))
        file["checksum"] = storage._checksum(file["comparison"], blobs)
        try:
            saved = storage.from_bytes(json.dumps(file).encode(), "file")
        except wavedesk.FileError:
            refused += 1
        else:
            assert all(scene.picture < len(saved.pictures) > saved.shown for scene in saved.scenes)
            for picture in saved.pictures:
                assert all(
                    each.image.pixels.shape == picture.original.pixels.shape for each in picture.results.values()
                )
    assert refused > 200


def test_a_newer_comparison_asks_for_an_upgrade():
    with pytest.raises(wavedesk.FileError, match="Upgrade"):
        storage.from_bytes(b'{"format": "wavedesk-comparison", "version": 99}', "file")


def test_released_settings_open_whole(home):
    (home / "settings.json").write_bytes((RELEASED / "settings-1.json").read_bytes())
    assert Settings.load().save()
    stored, again = (json.loads(path.read_bytes()) for path in (RELEASED / "settings-1.json", home / "settings.json"))
    assert {key: again[key] for key in stored} == stored


@pytest.mark.parametrize(
    "text", [b"", b"\xff\xfe", b"[1]", b"7", b"[" * 9999, b'{"theme": 4, "presets": [{}], "recent": ["kept"]}']
)
def test_corrupt_settings_fall_back_field_by_field(home, text):
    (home / "settings.json").write_bytes(text)
    assert Settings.load() == Settings(recent=["kept"] if b"kept" in text else [])
