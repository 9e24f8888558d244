"""A report goes to other people, and tells them nothing of its author's folders."""

import html
import json
import re
import shlex
from pathlib import Path

import pytest

from tests.support import command, picture
from wavedesk.imaging import write
from wavedesk.report.paths import shortened, without_folders


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Cannot read /home/ann/scans/a.png: it is cut short.", "Cannot read a.png: it is cut short."),
        ("No such file: '/home/Ann Lee/a.png'", "No such file: 'a.png'"),
        (r"Failed (C:\Users\ann\plugin.py, line 3)", "Failed (plugin.py, line 3)"),
        (r"No 'C:\\Users\\Ann Lee\\a.png' on \\server\share\b.png", "No 'a.png' on b.png"),
        ("mine:table=/home/ann/t.txt,norm=2", "mine:table=t.txt,norm=2"),
        ("See https://example.org/a/b, scans/2026/a.png, 1/2/3 and / or 3 MB/s.", None),
    ],
)
def test_a_message_loses_its_absolute_folders_and_nothing_else(message, shown):
    assert without_folders(message) == (shown or message)


def test_paths_with_no_folder_in_common_stay_distinct():
    root = Path(Path.cwd().anchor)
    paths = [str(root / each) for each in ("home/ann/old/a.png", "mnt/ann/new/a.png")]
    assert list(map(Path, shortened(paths).values())) == [Path("old/a.png"), Path("new/a.png")]
    assert shortened(["../a.png"]) == {"../a.png": "../a.png"}


@pytest.mark.slow
def test_a_report_has_no_absolute_path_and_its_command_still_runs(tmp_path):
    home = tmp_path / "Ann Secret"
    (scans := home / "scans").mkdir(parents=True)
    for path in (scans / "a.png", home / "mask.png"):
        path.write_bytes(write.png(picture(16, 16, 1)))
    (scans / "broken.png").write_text("no picture", encoding="utf-8")
    (scans / "notes.txt").write_text("no picture", encoding="utf-8")
    flags = "-s", "jpeg", "--size", "900", "--weights", home / "mask.png", "--json"
    rows = json.loads(command("compare", scans, home / "absent.png", *flags, "--report", tmp_path / "r.html").stdout)
    page = html.unescape((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert not re.search(f"Secret|{tmp_path.name}", page)
    assert all(name in page for name in ("a.png at", "broken.png", "notes.txt", "absent.png"))
    assert rows[0]["picture"] == str(scans / "a.png")
    again = command(*shlex.split(re.search('id="command">([^<]*)', page)[1])[1:], "--json", cwd=home)
    assert [row["bytes"] for row in json.loads(again.stdout)] == [row["bytes"] for row in rows]
