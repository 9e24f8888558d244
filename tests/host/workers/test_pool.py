import queue
import subprocess
import sys
import time

import psutil
import pytest

import wavedesk
from tests.support import install_plugin, picture, worker_processes
from wavedesk.host.workers import messages
from wavedesk.host.workers.pool import Pool

IMAGE = picture(12, 10, 3)


def request(solver):
    return messages.Compress(IMAGE, solver, wavedesk.Budget("size", 200), previews=True)


def wait_for(events, kind, wanted=lambda event: True):
    while not (isinstance(event := events.get(timeout=120), kind) and wanted(event)):
        pass
    return event


def test_a_worker_gives_what_this_process_gives():
    with Pool(1, 1) as pool:
        remote = pool.ask(request("greedy"))
        assert pool.ask(messages.Decompress(remote.data)) == remote.image
    local = wavedesk.compress(IMAGE, "greedy", size=200)
    assert (remote.data, remote.errors) == (local.data, local.errors)


@pytest.mark.slow
def test_a_misbehaving_solver_costs_only_its_own_request(faulty):
    faults = {"segfault": "crashed", "exit": "exited with status 3", "raise": "out of luck"}
    with Pool(1, 1) as pool:
        for fault, message in faults.items():
            with pytest.raises(wavedesk.Error, match=message):
                pool.ask(request(f"faulty:fault={fault}"))
        assert pool.ask(request("faulty:fault=print")).terms == 1


@pytest.mark.slow
def test_a_run_that_never_ends_times_out_and_the_pool_goes_on(faulty):
    with Pool(1, 1, timeout=0.3) as pool:
        for fault in ("hang", "spin"):
            with pytest.raises(wavedesk.Error, match="timed out"):
                pool.ask(request(f"faulty:fault={fault}"))
        assert pool.ask(messages.Check(("faulty",))) is None


@pytest.mark.slow
def test_a_picture_too_large_for_two_runs_at_once_keeps_two_workers(monkeypatch):
    def until_there_are(count):
        deadline = time.monotonic() + 120
        while len(worker_processes()) != count:
            assert time.monotonic() < deadline
            time.sleep(0.02)

    with Pool(3, 4) as pool:
        until_there_are(3)
        for limit, workers in ((IMAGE.pixels.size, 2), (10**6, 3)):
            monkeypatch.setattr("wavedesk.host.workers.pool._SAMPLES_AT_ONCE", limit)
            assert pool.ask(request("greedy")).terms
            until_there_are(workers)


@pytest.mark.slow
def test_a_quick_run_has_a_head_start(faulty, monkeypatch):
    monkeypatch.setattr("wavedesk.host.workers.pool._HEAD_START", 3600)
    events = queue.Queue()
    with Pool(2, 2) as pool:
        quick = pool.submit(request("faulty:fault=slow"), events.put, quick=True)
        pool.submit(request("faulty"), events.put)
        for _ in range(40):
            assert not isinstance(events.get(timeout=300), messages.Measured)
        quick.cancel()
        assert wait_for(events, messages.Finished).outcome.terms == 1


def test_a_solver_that_reports_progress_is_cancelled_in_a_worker_that_stays_warm(faulty, monkeypatch):
    monkeypatch.setattr("wavedesk.host.workers.slot._CANCEL_GRACE", 3600)
    notes = []
    with Pool(1, 1) as pool:
        for _ in range(2):
            events = queue.Queue()
            ticket = pool.submit(request("faulty:fault=slow"), events.put)
            assert wait_for(events, messages.Preview).image.pixels.max() == 0
            notes.append(wait_for(events, messages.Progress, lambda event: "Thinking" in event.note).note)
            ticket.cancel()
    assert notes[0] == notes[1]


@pytest.mark.slow
def test_a_solver_that_ignores_cancelling_is_killed(faulty):
    with Pool(1, 1) as pool:
        events = queue.Queue()
        ticket = pool.submit(request("faulty:fault=spin"), events.put)
        wait_for(events, messages.Progress)
        ticket.cancel()
        assert pool.ask(request("faulty")).terms == 1


@pytest.mark.slow
def test_a_plugin_that_fails_or_kills_its_process_on_import_spares_the_rest(site, faulty):
    install_plugin(site, "broken", "import no_such_module")
    install_plugin(site, "deadly", "import os; os._exit(9)")
    with Pool(1, 1) as pool:
        catalogue = pool.catalogue.result(timeout=120)
        problems = {plugin.name: plugin.problem for plugin in catalogue.plugins}
        assert "no_such_module" in problems["broken"]
        assert "exited with status 9" in problems["deadly"]
        assert pool.ask(request("faulty")).terms == 1


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["hang", "spin"] if sys.platform == "linux" else ["hang"])
def test_no_worker_outlives_a_killed_program(faulty, fault):
    script = f"""
import time, wavedesk
from wavedesk.host.workers import messages
from wavedesk.host.workers import pool
request = messages.Compress(wavedesk.Image([[1]]), "faulty:fault={fault}", wavedesk.Budget("size", 99))
pool.Pool(1, 1).submit(request, lambda event: isinstance(event, messages.Progress) and print(flush=True))
time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as program:
        program.stdout.readline()
        workers = psutil.Process(program.pid).children()
        program.kill()
    assert workers
    deadline = time.monotonic() + 300
    while any(map(is_alive, workers)):
        assert time.monotonic() < deadline
        psutil.wait_procs(workers, timeout=0.05)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
