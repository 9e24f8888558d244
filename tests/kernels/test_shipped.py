"""Machine code that is made in one place and used in another, as in a bundle."""

import os
import platform
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT, install_plugin
from wavedesk.host.discovery import sources
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.workers import checks, messages, precompile
from wavedesk.kernels import _shipped

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not _shipped.suits_this_processor(), reason="an old processor")]

LOOPS = "from wavedesk.kernels import kernel\n\n@kernel\ndef scaled(value):\n    return {} * value\n"
SCRIPT = """
import pathlib
from wavedesk.kernels import _shipped
_shipped.FOLDER = pathlib.Path("code")
from loops import scaled
print(scaled(7), len(scaled.stats.cache_misses))
"""


def outcome(folder, **settings):
    """The value, and whether it had to be compiled. No cache can be written, so none can serve."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "loops.py" / "below"), **settings}
    printed = subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=folder, env=environment)
    return tuple(map(int, printed.split()))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    (folder / "loops.py").write_text(LOOPS.format(2), encoding="utf-8")
    assert outcome(folder, **_shipped.settings_for_making()) == (14, 1)
    return folder


@pytest.fixture
def moved(made, tmp_path):
    return shutil.copytree(made, tmp_path / "moved", copy_function=shutil.copy)


def test_shipped_code_serves_a_copy_with_another_path_and_date(moved):
    assert outcome(moved) == (14, 0)


def test_code_of_other_source_is_not_used(moved):
    (moved / "loops.py").write_text(LOOPS.format(3), encoding="utf-8")
    assert outcome(moved) == (21, 1)


def test_damaged_code_is_not_used_though_it_would_load(moved):
    (file,) = moved.glob("code/*/*")
    data = file.read_bytes()
    file.write_bytes(changed := data.replace(b"return 2 * value", b"return 5 * value"))
    assert changed != data
    assert outcome(moved) == (14, 1)


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="only x86 has levels")
def test_a_processor_that_lacks_a_feature_compiles_for_itself(moved):
    assert outcome(moved, NUMBA_ENABLE_AVX="0") == (14, 1)


def test_only_the_solvers_of_others_are_precompiled_beside_shipped_code(site, monkeypatch):
    install_plugin(site, "thumbnail", (ROOT / "docs" / "thumbnail.py").read_text(encoding="utf-8"))
    monkeypatch.syspath_prepend(site)
    monkeypatch.setattr(_shipped, "is_in_use", lambda: True)
    registry, solved = Registry(sources.find_sources(), {}), set()

    def subject(solver):
        return checks.Subject(registry, solver, lambda: solved.add(solver), float)

    for solver in ("jpeg", "thumbnail"):
        precompile.precompile(subject, messages.Precompile((solver,), "uint8"))
    assert solved == {"thumbnail"}
