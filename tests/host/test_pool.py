import queue
import subprocess
import sys

import psutil
import pytest

import wavedesk
from tests.support import install_plugin, picture
from wavedesk.host import messages
from wavedesk.host.pool import Pool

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


def test_a_misbehaving_solver_costs_only_its_own_request(faulty):
    faults = {
        "segfault": "crashed",
        "exit": "exited with status 3",
        "raise": "out of luck",
        "hang": "timed out",
        "spin": "timed out",
    }
    with Pool(1, 1, timeout=3) as pool:
        for fault, message in faults.items():
            with pytest.raises(wavedesk.Error, match=message):
                pool.ask(request(f"faulty:fault={fault}"))
        assert pool.ask(request("faulty:fault=print")).terms == 1


def test_a_solver_that_reports_progress_is_cancelled_in_a_worker_that_stays_warm(faulty):
    notes = []
    with Pool(1, 1) as pool:
        for _ in range(2):
            events = queue.SimpleQueue()
            ticket = pool.submit(request("faulty:fault=slow"), events.put)
            assert wait_for(events, messages.Preview).image.pixels.max() == 0
            notes.append(wait_for(events, messages.Progress, lambda event: "Thinking" in event.note).note)
            ticket.cancel()
    assert notes[0] == notes[1]


def test_a_solver_that_ignores_cancelling_is_killed(faulty):
    with Pool(1, 1) as pool:
        events = queue.SimpleQueue()
        ticket = pool.submit(request("faulty:fault=spin"), events.put)
        wait_for(events, messages.Progress)
        ticket.cancel()
        assert pool.ask(request("faulty")).terms == 1


def test_a_plugin_that_fails_or_kills_its_process_on_import_spares_the_rest(site, faulty):
    install_plugin(site, "broken", "import no_such_module")
    install_plugin(site, "deadly", "import os; os._exit(9)")
    with Pool(1, 1) as pool:
        catalogue = pool.catalogue.result(timeout=120)
        problems = {plugin.name: plugin.problem for plugin in catalogue.plugins}
        assert "no_such_module" in problems["broken"]
        assert "exited with status 9" in problems["deadly"]
        assert pool.ask(request("faulty")).terms == 1


@pytest.mark.parametrize("fault", ["hang", *["spin"] * (sys.platform == "linux")])
def test_no_worker_outlives_a_killed_program(faulty, fault):
    script = f"""
import time, wavedesk
from wavedesk.host import messages, pool
request = messages.Compress(wavedesk.Image([[1]]), "faulty:fault={fault}", wavedesk.Budget("size", 99))
pool.Pool(1, 1).submit(request, lambda event: isinstance(event, messages.Progress) and print(flush=True))
time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as program:
        program.stdout.readline()
        workers = psutil.Process(program.pid).children()
        program.kill()
    alive = psutil.wait_procs(workers, timeout=3)[1]
    assert workers
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
