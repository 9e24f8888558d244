"""What counts as a source's size, and which files a folder stands for."""

from pathlib import Path

import pytest

from tests.support import picture
from wavedesk import Budget
from wavedesk.model.image import with_tags
from wavedesk.report.folders import find_files
from wavedesk.report.losses import further_losses, not_kept, shared_losses
from wavedesk.report.rows import Row
from wavedesk.report.savings import Saving, kept_size, total, which_grew


@pytest.fixture
def source(tmp_path):
    for name, size in {"a.tif": 1000, "a.tfw": 50, "a.tif.ovr": 300}.items():
        (tmp_path / name).write_bytes(bytes(size))
    return tmp_path / "a.tif"


@pytest.mark.parametrize(
    ("on_reading", "by_the_format", "size"),
    [
        ({}, [], 1050),
        ({"a table": 400, "its comments": 0}, [], 650),
        ({"a table": 400, "a page": None}, [], None),
        ({"a table that was packed": 5000}, [], None),
        ({"its position on the ground in the .tfw file": 0}, [], 1000),
        ({}, ["its position on the ground"], 1000),
        ({"a table": 400}, ["its EXIF"], 500),
    ],
)
def test_what_is_dropped_comes_off_the_source(source, on_reading, by_the_format, size):
    image = with_tags(picture(4, 4), losses=on_reading, metadata={"exif": bytes(100)})
    assert kept_size(source, image, [*on_reading, *by_the_format]) == size


def test_a_total_leaves_out_a_file_on_both_sides():
    whole, part = Saving(Path("a"), 800, 800, 200), Saving(Path("b"), 900, None, 950)
    assert total([whole], 1) == "Compressed 1 of 1, from 800 B to 200 B: 600 B saved, 75% smaller"
    assert total([whole, part], 3) == "Compressed 2 of 3, and 1 of them from 800 B to 200 B: 600 B saved, 75% smaller"
    assert total([part], 1) == "Compressed 1 of 1, to 950 B"
    assert which_grew([whole, part]) == "1 output is larger than its input: b."


def test_sidecars_and_our_own_files_are_neither_taken_nor_named(source):
    folder = source.parent
    for name in ("a.tif.msk", "a.wdz", ".hidden", "rows.csv", *(f"{number}.txt" for number in range(7))):
        (folder / name).touch()
    found = find_files([folder], lambda path: path.suffix in (".tif", ".msk"), "picture")
    named = ", ".join(str(folder / f"{number}.txt") for number in range(5))
    assert found.files == [source]
    assert found.note(folder / "rows.csv") == f"Skipped 7 files that are not pictures: {named} and 2 more."
    mask = folder / "a.tif.msk"
    assert [find_files(given, bool, "picture").files for given in ([mask, source], [mask])] == [[source], [mask]]


def test_each_loss_is_said_once_and_on_one_line():
    rows = [Row("a", "any", Budget("size", 9), losses=each) for each in (("a page",), ("a page", "its holes"))]
    assert shared_losses(rows) == ["a page"]
    assert [further_losses(row, ["a page"]) for row in rows] == ["", "Also not kept: its holes."]
    assert not_kept(["the table A\nB\x1b", "a page"]) == "Not kept: the table A B ; a page."
