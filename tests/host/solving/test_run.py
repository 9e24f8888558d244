import subprocess
import sys

import numpy as np
import pytest

import wavedesk
from tests.fixtures.faulty_plugin import Faulty
from tests.support import picture, registry_of
from wavedesk import Budget
from wavedesk.host.solving import run
from wavedesk.host.solving.cache import ResultCache
from wavedesk.host.wdz import container
from wavedesk.imaging import profiles

IMAGE = picture(12, 10, 3)


def test_importing_loads_neither_qt_nor_numba_and_listing_solvers_loads_no_numba():
    script = """
import sys, wavedesk, wavedesk.cli
from wavedesk.host.api import default_registry
assert default_registry().catalogue().solvers
print([name for name in ("PySide6", "numba") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").strip() == "[]"


@pytest.mark.parametrize(
    ("solver", "budget", "message"),
    [
        ("gredy", {"terms": 5}, "Did you mean 'greedy'"),
        ("greedy:nrom=1", {"terms": 5}, "Did you mean 'norm'"),
        ("greedy:norm=0.5", {"terms": 5}, "from 1 up"),
        ("greedy:norm=nan", {"terms": 5}, "from 1 up"),
        ("greedy:colours=x", {"terms": 5}, "not a valid value for the option 'colours'"),
        ("greedy:balance=2", {"terms": 5}, "Use true or false"),
        ("greedy:wavelet=hair", {"terms": 5}, "Did you mean 'haar'"),
        ("greedy:norm=1,5", {"terms": 5}, "a point in decimals"),
        ("greedy:norm=1,norm=2", {"terms": 5}, "twice"),
        (None, {"terms": 5}, "Name the solver"),
        ("greedy", {}, "exactly one budget"),
        ("greedy", {"terms": 5, "bpp": 1}, "exactly one budget"),
        ("greedy", {"max_error": 4}, "does not take a largest error budget. Choose terms, size, bits per pixel or"),
        ("greedy", {"size": 3}, r"nearest that it can is \d+ bytes"),
        ("svd", {"terms": 3}, "nearest that it can is 11 terms"),
    ],
)
def test_a_wrong_call_names_the_cause(solver, budget, message):
    with pytest.raises(wavedesk.Error, match=message):
        wavedesk.compress(IMAGE, solver, **budget)


@pytest.mark.parametrize(
    ("fault", "kind", "message"),
    [
        ("raise", "size", "RuntimeError: out of luck"),
        ("quit", "size", "SystemExit"),
        ("memory", "size", "out of memory"),
        ("shape", "size", r"shape \(2, 3, 5\)"),
        ("overspend", "size", "overspent"),
        ("overspend", "terms", "overspent"),
    ],
)
def test_a_solver_that_breaks_the_contract_is_caught(fault, kind, message):
    with pytest.raises(wavedesk.Error, match=message):
        run.run(registry_of(Faulty()), IMAGE, f"faulty:fault={fault}", Budget(kind, 100))


def test_the_host_measures_from_the_bytes():
    result = run.run(registry_of(Faulty()), IMAGE, "faulty", Budget("size", 100))
    assert result.errors.mean_abs == pytest.approx(np.abs(IMAGE.pixels - np.rint(IMAGE.pixels.mean())).mean())
    assert result.breakdown == {"header": len(result.data) - 5, "payload": 5}
    assert result.breakdown["header"] <= 32


def test_a_profile_travels_in_the_file_and_counts_against_the_budget():
    wide = profiles.profile_for_codes(12, 13)
    result = wavedesk.compress(wavedesk.Image(IMAGE.pixels, wide), "greedy", size=500)
    assert wavedesk.decompress(result.data).profile == wide
    assert len(result.data) <= 500
    assert result.breakdown["profile"] > 200
    plain = wavedesk.compress(wavedesk.Image(IMAGE.pixels, profiles.srgb_profile()), "greedy", size=500)
    assert "profile" not in plain.breakdown
    assert profiles.is_srgb(plain.image.profile)


def test_any_changed_or_missing_byte_is_noticed():
    data = wavedesk.compress(IMAGE, "greedy", size=120).data
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 0x10]) + data[at + 1 :]):
            with pytest.raises(wavedesk.FileError):
                wavedesk.decompress(damaged)


@pytest.mark.parametrize(("solver", "version", "message"), [("absent", 1, "not installed"), ("greedy", 99, "newer")])
def test_a_file_that_needs_other_software_says_which(solver, version, message):
    header = wavedesk.Header(shape=(1, 1, 1), dtype=np.dtype("uint8"), payload_version=version)
    with pytest.raises(wavedesk.FileError, match=message):
        wavedesk.decompress(container.Container(solver, header, None).wrap(b""))


def test_the_cache_is_bounded_in_bytes_and_forgets_the_least_recently_used():
    result = wavedesk.compress(picture(100, 100), "greedy", terms=5)
    cache = ResultCache(30_000)
    cache.put("old", result)
    cache.put("used", result)
    assert cache.get("old") is result
    cache.put("new", result)
    assert [cache.get(key) is result for key in ("old", "used", "new")] == [True, False, True]
    assert 20_000 < cache.used <= cache.limit
