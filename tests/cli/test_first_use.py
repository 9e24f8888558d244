"""The first `decompress` on a machine."""

import subprocess
import sys

import pytest

import wavedesk
from tests.support import command, crop

PHOTO = crop("coffee", 96, 128)
LOADED_AFTER_REHEARSING = """
import gc, sys
import wavedesk
from wavedesk.host.api import default_registry
from wavedesk.host.solving import decoding

def loaded():
    kernels = [each for each in gc.get_objects() if type(each).__name__ == "CPUDispatcher"]
    ours = [each for each in kernels if each.stats.cache_path]
    return {(each.__name__, types) for each in ours for types in each.signatures}

data = sys.stdin.buffer.read()
decoding.rehearse(default_registry(), data)
before = loaded()
wavedesk.decompress(data)
print(*sorted(name for name, _ in loaded() - before))
"""


@pytest.mark.slow
def test_it_says_once_that_it_compiles_even_in_a_pipe(tmp_path, monkeypatch):
    result = wavedesk.compress(PHOTO, "greedy", bpp=1)
    (file := tmp_path / "a.wdz").write_bytes(result.data)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    first, later = (command("decompress", file, "-o", tmp_path / name) for name in ("first.png", "later.png"))
    assert (first.stderr.count("Compiling"), first.stdout, later.stderr) == (1, "", "")
    assert (wavedesk.load(tmp_path / "first.png").pixels == result.image.pixels).all()


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["greedy", "greedy:wavelet=sym6", "wavelet-codec:norm=inf"])
def test_a_rehearsal_leaves_only_the_band_coder_to_compile(solver):
    data = wavedesk.compress(PHOTO, solver, bpp=1).data
    done = subprocess.run([sys.executable, "-c", LOADED_AFTER_REHEARSING], input=data, capture_output=True, check=True)
    assert done.stdout.split() == [b"_code_plane"]
