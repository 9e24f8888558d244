"""The kernel cache, each time in new processes, as a plugin's author meets it."""

import os
import re
import subprocess
import sys
import time

import pytest

from tests.support import ROOT, command
from wavedesk.kernels import _stamps

LOOPS = """
from wavedesk.kernels import kernel
from {package}settings import GAIN
{importing}

@kernel
def scaled(value):
    return GAIN * tools.shifted(value)
"""
TOOLS = "from wavedesk.kernels import helper\n\n@helper\ndef shifted(value):\n    return value + {}\n"
RENAMING = """
import re
from importlib.machinery import SourceFileLoader

def get_code(self, module, plain=SourceFileLoader.get_code):
    if module.startswith("numba") and (names := re.compile(r"\\b({})\\b")).search(source := self.get_source(module)):
        return self.source_to_code(names.sub(r"\\1_renamed", source), self.path)
    return plain(self, module)

SourceFileLoader.get_code = get_code
"""


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    return tmp_path / "kernels" / "wavedesk"


def start(module, first=""):
    script = f"{first}from {module} import scaled; print(scaled(1), len(scaled.stats.cache_misses))"
    return subprocess.Popen([sys.executable, "-B", "-c", script], stdout=subprocess.PIPE, encoding="utf-8")


def outcome(process):
    """The value, and whether it had to be compiled."""
    return tuple(map(int, process.communicate(timeout=300)[0].split()))


def lay_out(site):
    (folder := site / "mine").mkdir()
    (folder / "__init__.py").touch()
    (folder / "loops.py").write_text(
        LOOPS.format(package="mine.", importing="from mine import tools"), encoding="utf-8"
    )
    (folder / "settings.py").write_text("GAIN = 2", encoding="utf-8")
    (folder / "tools.py").write_text(TOOLS.format(10), encoding="utf-8")
    return folder


@pytest.mark.slow
def test_an_edit_to_a_constant_or_a_helper_in_another_file_is_never_missed(site, kernels):
    folder = lay_out(site)
    assert [outcome(start("mine.loops")) for _ in range(2)] == [(22, 1), (22, 0)]
    (folder / "settings.py").write_text("GAIN = 3", encoding="utf-8")
    assert outcome(start("mine.loops")) == (33, 1)
    (folder / "tools.py").write_text(TOOLS.format(20), encoding="utf-8")
    assert outcome(start("mine.loops")) == (63, 1)


@pytest.mark.slow
def test_processes_take_turns_and_damaged_code_is_replaced(site, kernels):
    lay_out(site)
    assert sorted(map(outcome, [start("mine.loops") for _ in range(2)])) == [(22, 0), (22, 1)]
    for suffix in ("nbc", "nbi"):
        next(kernels.rglob(f"*.{suffix}")).write_bytes(b"\x80")
        assert outcome(start("mine.loops")) == (22, 1)
    assert outcome(start("mine.loops")) == (22, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    "names", ["_cache|_nrt|no_cfunc_wrapper|global_compiler_lock", "_load_overload|_optimize_final_module"]
)
def test_kernels_run_and_are_kept_by_a_numba_whose_private_names_have_changed(site, kernels, names):
    lay_out(site)
    assert [outcome(start("mine.loops", RENAMING.format(names))) for _ in range(2)] == [(22, 1), (22, 0)]


def test_old_versions_and_long_unused_code_are_pruned(tmp_path):
    days = {"mine-1-a": 0, "mine-1-b": 0.001, "mine-1-c": 0.002, "mine-1-d": 0.003, "mine-1-e": 1, "other-2-a": 30}
    for name, age in (days | {"gone-3-a": 90}).items():
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - 86400 * age,) * 2)
    _stamps._prune(tmp_path, "mine-1")
    assert {folder.name for folder in tmp_path.iterdir()} == days.keys() - {"mine-1-e"}


@pytest.mark.slow
def test_prepare_reaches_every_kernel():
    assert command("prepare", timeout=800).returncode == 0
    files = [file for folder in ("wavedesk", "plugins") for file in (ROOT / folder).rglob("*.py")]
    names = [
        (".".join(file.relative_to(ROOT).with_suffix("").parts).removeprefix("plugins."), name)
        for file in files
        for name in re.findall(r"^@kernel\ndef (\w+)", file.read_text(encoding="utf-8"), re.MULTILINE)
    ]
    assert len(names) > 25
    kernels = {name: getattr(__import__(name[0], fromlist="_"), name[1]) for name in names}
    assert [name for name, kernel in kernels.items() if not kernel._cache._cache_file._load_index()] == []


@pytest.mark.slow
def test_prepare_says_when_nothing_can_be_kept(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "below"))
    done = command("prepare")
    assert done.returncode == 1 and "NUMBA_CACHE_DIR" in done.stderr
