import json
import queue
import subprocess
import sys
import threading
import time

import psutil
import pytest

import wavedesk
import wavedesk.testing
from tests.fixtures import cheating_plugin
from tests.support import FIXTURES, command, install_plugin, picture, registry_of, worker_processes
from wavedesk.host import api
from wavedesk.host.discovery.catalogue import Catalogue
from wavedesk.host.solving import run
from wavedesk.host.workers import messages
from wavedesk.host.workers.decoder import Decoder
from wavedesk.host.workers.pool import Pool
from wavedesk.imaging.write import save_picture

IMAGE = picture(12, 10, 3)
PLUGIN = FIXTURES / "cheating_plugin.py"
FAILS, DIFFERS = "cannot decode its file", "decodes its file to other pixels"
RULE = " without what encode left in memory. Its decode must use only the payload and header."
READER_RULE = " without what encode left in memory. Its reader must use only the file's bytes."
CHEATS = {
    name: f"{name} {fault}"
    for name, fault in {
        "on-self": FAILS + RULE,
        "on-class": FAILS + RULE,
        "in-global": DIFFERS + RULE,
        "in-other-module": FAILS + RULE,
        "in-cache": DIFFERS + RULE,
        "palette": DIFFERS + RULE,
        "own-reader": FAILS + READER_RULE,
        "plugin-reader": FAILS + READER_RULE,
    }.items()
}


@pytest.fixture
def cheats(monkeypatch):
    monkeypatch.setenv("WAVEDESK_PLUGIN_PATH", str(PLUGIN))


def request(solver, image=IMAGE):
    return messages.Compress(image, solver, wavedesk.Budget("size", 2000))


def processes():
    return worker_processes(recursive=True)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
def test_no_hiding_place_earns_a_figure_and_one_warm_decoder_serves_them_all(cheats):
    with Pool(1, 1) as pool:
        pool.ask(request("png"))
        assert pool.ask(request("standard")).image == IMAGE
        assert len(processes()) == 1
        assert pool.ask(request("honest")).image == IMAGE
        both = processes()
        for _ in range(2):
            assert {name: pool.wait_for(request(name)).message for name in CHEATS} == CHEATS
        assert "return self.pixels" in pool.wait_for(request("on-self")).traceback
        assert 0 < pool.ask(request("grainy")).errors.max_abs <= 2
        assert 0 < pool.ask(request("last-bit", picture(12, 10, 1, "float32", seed=3))).errors.max_abs < 1e-6

        file = run.run(registry_of(cheating_plugin.InGlobal()), IMAGE, "in-global", request("").budget).data
        assert pool.ask(messages.Decompress(file)).pixels.max() == 0
        assert pool.ask(messages.Judge(IMAGE, "a.wdz", file)).errors.max_abs == IMAGE.pixels.max()
        assert isinstance(pool.wait_for(messages.Judge(IMAGE, "a.hid", b"HIDDEN")), messages.Failed)
        assert len(both) == 2 and processes() == both

        pool.restart().result(timeout=120)
        until(lambda: all(map(has_gone, both)))


@pytest.mark.slow
def test_a_decoder_that_hangs_or_starves_costs_only_its_request(cheats, monkeypatch, tmp_path):
    monkeypatch.setenv("STUCK_SIGN", str(sign := tmp_path / "stuck"))
    monkeypatch.setattr("wavedesk.host.workers.slot._CANCEL_GRACE", 3600)
    with Pool(1, 1) as pool:
        ticket = pool.submit(request("stuck"), queue.Queue().put)
        until(sign.exists)
        worker, decoder = processes()
        ticket.cancel()
        assert pool.ask(request("honest")).image == IMAGE
        assert has_gone(decoder) and not has_gone(worker)

        assert pool.wait_for(request("starved")).message.startswith("starved ran out of memory while decoding. Close")
        if sys.platform != "win32":
            assert "want of memory. Close other programs" in pool.wait_for(request("killed")).message

        sign.unlink()
        events = queue.Queue()
        pool.submit(request("stuck"), events.put)
        until(sign.exists)
        both = processes()
        monkeypatch.setattr("wavedesk.host.workers.slot._SILENCE", 0)
        while not isinstance(event := events.get(timeout=120), messages.Failed):
            pass
        assert event.message.startswith("stuck hung")
        until(lambda: all(map(has_gone, both)))


@pytest.mark.slow
def test_the_commands_and_the_checks_refuse_a_cheat(cheats, tmp_path):
    save_picture(IMAGE, file := tmp_path / "one.png")
    done = command("compress", file, "-s", "palette", "--size", "2000")
    assert (done.returncode, list(tmp_path.iterdir())) == (1, [file])
    assert CHEATS["palette"] in done.stderr
    done = command("compare", file, "-s", "in-global", "-s", "honest", "--size", "2000", "--json")
    assert [(row["error"], row["max_abs"]) for row in json.loads(done.stdout)] == [
        (CHEATS["in-global"], None),
        (None, 0),
    ]
    with pytest.raises(AssertionError, match=f"(?s){CHEATS['on-self']}.*return self.pixels"):
        wavedesk.testing.check_solver("on-self", "round_trip")


@pytest.mark.slow
def test_a_script_gets_the_same_verdicts_from_any_thread_or_fork_and_leaves_no_process(tmp_path):
    install_plugin(tmp_path, "cheating", PLUGIN.read_text(encoding="utf-8"))
    script = f"""
import json, os, sys
from concurrent.futures import ThreadPoolExecutor
import numpy as np, psutil, wavedesk
sys.path.append({str(tmp_path)!r})
image = wavedesk.Image(np.arange(90, 210, dtype=np.uint8).reshape(12, 10))

def verdict(solver):
    try:
        return wavedesk.compress(image, solver, size=2000).errors.max_abs
    except wavedesk.SolverError as error:
        return str(error)

found = {{"png": verdict("png"), "before": len(psutil.Process().children())}}
with ThreadPoolExecutor(1) as thread:
    found["honest"] = thread.submit(verdict, "honest").result()
found |= {{name: verdict(name) for name in {list(CHEATS)}}}
os.environ["DIVISOR"] = "1"
found["configured"] = verdict("configured")
if hasattr(os, "fork"):
    if not os.fork():
        os._exit(verdict("honest") != 0)
    assert os.wait()[1] == 0
print(json.dumps([found, [child.pid for child in psutil.Process().children()]]))
"""
    found, children = json.loads(subprocess.check_output([sys.executable, "-c", script], timeout=300))
    assert found == {"png": 0, "before": 0, "honest": 0, "configured": 0} | CHEATS
    assert children and not any(map(psutil.pid_exists, children))


def test_a_solver_that_no_other_process_can_load_works_and_cannot_hide_anything_on_self(monkeypatch):
    locked = type("Locked", (cheating_plugin.Honest,), {"name": "locked"})()
    locked.lock = threading.Lock()
    registry = registry_of(cheating_plugin.Honest(), cheating_plugin.OnSelf(), cheating_plugin.Palette(), locked)
    monkeypatch.setattr(api, "default_registry", lambda: registry)
    monkeypatch.setattr(Decoder, "catalogue", lambda _: Catalogue())
    monkeypatch.setattr(Decoder, "catch_up", lambda _: False)
    for name in ("honest", "locked"):
        assert wavedesk.compress(IMAGE, name, size=2000).image == IMAGE
    for name in ("on-self", "palette", "on-self"):
        with pytest.raises(wavedesk.SolverError, match=CHEATS[name]):
            wavedesk.compress(IMAGE, name, size=2000)
