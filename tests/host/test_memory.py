import errno
import sys

import pytest

import wavedesk
from tests.fixtures.faulty_plugin import Faulty
from tests.support import picture, registry_of
from wavedesk.host import api
from wavedesk.host.discovery.registry import Registry
from wavedesk.host.discovery.sources import Source
from wavedesk.host.solving import run, scoring
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool

IMAGE, BUDGET = picture(12, 10, 3), wavedesk.Budget("size", 2000)


def caused_by(error, cause):
    error.__context__ = cause
    return error


FORMS = [
    MemoryError(),
    RuntimeError("can't start new thread"),
    OSError(errno.ENOMEM, "Nicht genügend Hauptspeicher verfügbar"),
    caused_by(OSError("Could not find/load shared object file"), OSError("a.so: failed to map segment from shared")),
    caused_by(SystemError("returned a result with an exception set"), MemoryError()),
]


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("error", FORMS)
def test_no_solver_metric_or_plugin_is_blamed_for_want_of_memory(error):
    for method, doing in (("encode", "encoding"), ("decode", "decoding")):
        solver = type("Starved", (Faulty,), {method: raising(error)})()
        with pytest.raises(wavedesk.SolverError, match=f"^faulty ran out of memory while {doing}. Close other"):
            run.run(registry_of(solver), IMAGE, "faulty", BUDGET)

    metric = type("Starved", (wavedesk.Metric,), {"name": "m", "title": "M", "measure": raising(error)})()
    plugin = type("Plugin", (), {"wavedesk_metrics": wavedesk.hookimpl(lambda self: [metric])})()
    registry = Registry([Source("a", "a", "1", lambda: plugin), Source("b", "b", "1", raising(error))])
    with pytest.raises(wavedesk.SolverError, match=r"^m ran out of memory while measuring\. Close other"):
        scoring.measure(registry, "m", IMAGE, IMAGE)
    assert registry.catalogue().plugins[1].problem.startswith("There was not enough memory to load it. Close other")


@pytest.mark.parametrize("error", FORMS)
def test_no_file_is_blamed_for_want_of_memory(error, monkeypatch, tmp_path):
    class Native(wavedesk.NativeSolver):
        name = title = summary = suffix = "native"

        def encode(self, job):
            return file.read_bytes()

    (file := tmp_path / "a.pgm").write_bytes(b"P5 1 1 255\n\0")
    monkeypatch.setattr("wavedesk.imaging.read.as_stored", raising(error))
    with pytest.raises(wavedesk.SolverError, match=r"^native ran out of memory while decoding\. Close other"):
        run.run(registry_of(Native()), IMAGE, "native", BUDGET)
    with pytest.raises(wavedesk.FileError, match=r"^Cannot open a\.pgm: there is not enough memory\. Close other"):
        wavedesk.load(file)
    with pytest.raises(wavedesk.FileError, match="memory"):
        wavedesk.decompress(file.read_bytes())


def test_the_hosts_own_want_of_memory_is_an_error_of_both_kinds(monkeypatch):
    monkeypatch.setattr(api.run, "run", raising(MemoryError()))
    with pytest.raises(wavedesk.Error, match=r"^WaveDesk ran out of memory\. Close other") as caught:
        wavedesk.compress(IMAGE, "greedy", terms=1)
    assert isinstance(caught.value, MemoryError)


def test_a_second_try_after_memory_ran_out_keeps_its_own_fault():
    try:
        raise MemoryError
    except MemoryError:
        with pytest.raises(wavedesk.SolverError, match="out of luck"):
            run.run(registry_of(Faulty()), IMAGE, "faulty:fault=raise", BUDGET)


class TooLarge:
    def __reduce__(self):
        return bytes, (sys.maxsize // 2,)


@pytest.mark.slow
def test_a_worker_with_no_room_for_its_request_says_so_at_once():
    with Pool(1, 1) as pool:
        failure = pool.wait_for(messages.Decompress(TooLarge()))
    assert failure.message == "The decoder ran out of memory. Close other programs, and try again."
