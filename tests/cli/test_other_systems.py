"""What goes wrong on Windows and macOS, simulated."""

import os
import runpy
import subprocess
import sys

import psutil
import pytest

from tests.support import ROOT, command, crop
from wavedesk import Budget
from wavedesk.cli import terminal
from wavedesk.host.subprocesses import Exited
from wavedesk.imaging.write import save_picture
from wavedesk.report.command import compare_command, quoted
from wavedesk_haar.problem import memory_limit


def test_wildcards_are_expanded_on_windows_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("b.png", "a.png", "[a] 1.png", "c.txt"):
        (tmp_path / name).touch()
    line = ["compare", "?.png", "[a]*", "*.jpg", "-o", "*.txt"]
    monkeypatch.setattr(sys, "platform", "linux")
    assert terminal.expand_wildcards(line) == line
    monkeypatch.setattr(sys, "platform", "win32")
    assert terminal.expand_wildcards(line) == ["compare", "a.png", "b.png", "[a] 1.png", "*.jpg", "-o", "*.txt"]


def test_a_copied_command_is_quoted_for_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    line = compare_command([r"R&D\a.png", r"old\b.png"], ["greedy:norm=1,refine=true"], [Budget("bpp", 1)])
    assert line == r'wavedesk compare "R&D\a.png" old\b.png --solver "greedy:norm=1,refine=true" --bpp 1'
    for word in ("C:\\my folder\\", 'say \\"so" twice', "a b"):
        assert quoted(word) == subprocess.list2cmdline([word])


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_piped_output_spells_out_what_its_encoding_lacks(tmp_path, monkeypatch, encoding):
    save_picture(crop("coffee", 20, 30), tmp_path / "a.png")
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    table = command("compare", tmp_path / "a.png", "-s", "svd", "--terms", 200, errors="replace").stdout
    assert "?" not in table and all(name in table for name in ("l1", "l2", "linf"))


def test_a_crash_is_named_and_the_memory_limit_is_the_machines(monkeypatch):
    assert [str(Exited(code)) for code in (3221225477, 0xC0000096)] == [
        "crashed (access violation)",
        "crashed (Windows error 0xC0000096)",
    ]
    monkeypatch.delattr(os, "sysconf", raising=False)
    assert memory_limit() == psutil.virtual_memory().total / 2


@pytest.mark.slow
@pytest.mark.parametrize("losing", ["os.close(2); sys.stderr = None", "os.dup2(os.open(os.devnull, os.O_RDONLY), 2)"])
def test_a_plugin_may_print_where_there_is_no_standard_error(faulty, losing):
    script = f"""
import os, sys, numpy, wavedesk
from wavedesk.host.workers import messages
from wavedesk.host.workers import pool
{losing}
with pool.Pool(1, 1) as workers:
    request = messages.Compress(wavedesk.Image(numpy.ones((4, 4))), "faulty:fault=print", wavedesk.Budget("terms", 1))
    print(workers.ask(request).terms)
"""
    assert subprocess.check_output([sys.executable, "-c", script], encoding="utf-8", timeout=300) == "1\n"


@pytest.mark.slow
def test_files_from_the_finder_are_opened_together():
    script = """
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFileOpenEvent
from wavedesk.gui.application import Application
application = Application()
application.open_files = lambda files: (print(*(file.name for file in files)), application.quit())
for name in ("/a.png", "/b.wdz"):
    application.sendEvent(application, QFileOpenEvent(name))
application.exec()
"""
    assert subprocess.check_output([sys.executable, "-c", script], encoding="utf-8", timeout=300) == "a.png b.wdz\n"


@pytest.mark.parametrize(
    ("printed", "cause"),
    [
        ("ERROR: Failed building wheel for llvmlite", "llvmlite has no ready-made package"),
        ("ERROR: No matching distribution found for numba>=0.61", "numba has no ready-made package"),
        ("NewConnectionError(...)\nERROR: No matching distribution found for numba", "network"),
        ("OSError: [Errno 28] No space left on device", "disk"),
        ("anything else", "The reason is above."),
    ],
)
def test_the_launcher_names_the_real_cause(printed, cause):
    assert cause in runpy.run_path(str(ROOT / "packaging" / "launch.py"))["cause_of"](printed)
