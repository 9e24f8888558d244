"""The codec in Zarr, xarray and Dask. Zarr keeps threads for good, so whatever opens a store runs in a new process."""

import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import wavedesk
from tests.support import install_plugin

pytest.importorskip("zarr")
from wavedesk.zarr import Serializer

ROOT = Path(__file__).resolve().parents[2]

WRITE_ON_A_CLUSTER = """
import numpy as np, xarray
from distributed import Client, LocalCluster
from wavedesk.zarr import Codec, Serializer

if __name__ == "__main__":
    air = xarray.DataArray(np.load("air.npy"), dims=("time", "y", "x"), name="air").chunk(time=8, y=20)
    encodings = {2: {"compressors": [Codec(0.05)]}, 3: {"serializer": Serializer(0.05), "compressors": None}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster),
    ):
        for version, encoding in encodings.items():
            air.to_zarr(f"{version}.zarr", zarr_format=version, encoding={"air": encoding}, consolidated=False)
"""

READ_AFRESH = """
import sys
import numpy as np, xarray

started = []
starts = ("subprocess.Popen", "os.fork", "os.posix_spawn", "os.exec", "os.system", "os.spawn")
sys.addaudithook(lambda event, arguments: started.append(arguments) if event in starts else None)
assert "wavedesk" not in sys.modules
store = xarray.open_zarr(sys.argv[1] + ".zarr", consolidated=False, chunks=None)
np.save("read.npy", store.air.values)
assert not started, started
assert not {"PySide6", "pyqtgraph", "stranger"} & set(sys.modules)
"""

OTHER_LAYOUTS = """
import numpy as np, pytest, zarr, wavedesk
from wavedesk.zarr import Codec, Serializer

field = np.sin(np.indices((7, 20, 18)).sum(axis=0) / 5) * 1000 + np.random.default_rng(0).normal(0, 9, (7, 20, 18))
new = {"serializer": Serializer(2), "compressors": None}
old = {"compressors": Codec(2), "zarr_format": 2}
for name in ("<f8", ">f4", ">i2"):
    for how in (new, new | {"shards": (8, 24, 20)}, new | {"config": {"order": "F"}}, old, old | {"order": "F"}):
        store, data = {}, field.astype(name)
        zarr.create_array(store, shape=data.shape, dtype=name, chunks=(4, 12, 10), **how)[:] = data
        assert 0 < np.abs(zarr.open_array(store)[:] - data.astype(float)).max() <= 2, (name, how)
for how in (new, old):
    lone = zarr.create_array({}, shape=(), dtype="f8", **how)
    lone[()] = 123.5
    assert abs(lone[()] - 123.5) <= 2
with pytest.raises(wavedesk.UsageError, match="not complex64"):
    zarr.create_array({}, shape=(4,), dtype="c8", **new)
store = {}
ones = zarr.create_array(store, data=np.ones(4), **new)
store["c/0"] = type(store["c/0"]).from_bytes(Codec().encode(np.ones(5)))
with pytest.raises(wavedesk.FileError, match="another shape"):
    ones[:]
"""

WITHOUT_ZARR = """
import sys
sys.modules["zarr"] = None
import numcodecs, numpy as np, pytest, wavedesk.zarr

codec = numcodecs.get_codec({"id": "wavedesk"})
assert codec.decode(codec.encode(np.arange(3))).tolist() == [0, 1, 2]
with pytest.raises(ImportError, match="needs zarr 3.*extra"):
    wavedesk.zarr.Serializer
"""

WITH_A_FILL_VALUE = """
import numpy as np, xarray
from wavedesk.zarr import Serializer

air, store = 280 + 9 * np.sin(np.indices((8, 30, 40)).sum(axis=0) / 7), {}
air[:, 5:9, :12] = air[4:, 20:] = np.nan
encoding = {"serializer": Serializer(0.5), "compressors": None, "_FillValue": -9999.0, "chunks": (4, 10, 30)}
xarray.Dataset({"air": (("t", "y", "x"), air)}).to_zarr(store, encoding={"air": encoding}, consolidated=False)
np.testing.assert_allclose(xarray.open_zarr(store, consolidated=False, chunks=None).air, air, rtol=0, atol=0.5)
"""


def run(folder, script, *arguments):
    (folder / "script.py").write_text(script, encoding="utf-8")
    line = [sys.executable, "script.py", *arguments]
    done = subprocess.run(line, cwd=folder, capture_output=True, encoding="utf-8", timeout=600)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
def test_what_a_cluster_writes_is_read_by_a_process_that_never_heard_of_us(tmp_path, site):
    pytest.importorskip("xarray"), pytest.importorskip("distributed")
    install_plugin(site, "stranger", "")
    air = 280 + 9 * np.sin(np.indices((20, 30, 40)).sum(axis=0) / 7)
    air[:, 5:9, :12] = air[16:, 20:] = np.nan
    np.save(tmp_path / "air.npy", air)
    run(tmp_path, WRITE_ON_A_CLUSTER)
    for version in "23":
        run(tmp_path, READ_AFRESH, version)
        read = np.load(tmp_path / "read.npy")
        assert read.dtype == air.dtype and np.array_equal(np.isnan(read), np.isnan(air))
        assert 0 < np.nanmax(np.abs(read - air)) <= 0.05
        files = [each for each in (tmp_path / f"{version}.zarr").rglob("[0-9]*") if each.is_file()]
        assert {each.read_bytes()[:4] for each in files} == {b"\x89WDZ"}
        assert sum(each.stat().st_size for each in files) < air.nbytes / 20


@pytest.mark.slow
@pytest.mark.parametrize("script", [OTHER_LAYOUTS, WITHOUT_ZARR], ids=["other layouts", "without zarr"])
def test_in_other_settings(tmp_path, script):
    run(tmp_path, script)


@pytest.mark.slow
def test_the_example_in_the_manual(tmp_path):
    section = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8").partition("### Zarr")[2]
    run(tmp_path, re.search(r"```python\n(.*?)```", section, re.DOTALL)[1])
    codecs = json.loads((tmp_path / "field.zarr" / "zarr.json").read_text(encoding="utf-8"))["codecs"]
    assert codecs == [{"name": "wavedesk", "configuration": {"max_error": 0.001, "effort": "normal"}}]


def test_settings_survive_json_and_pickling():
    codec = Serializer(np.int64(3), "max")
    again = Serializer.from_dict(json.loads(json.dumps(codec.to_dict())))
    assert again == pickle.loads(pickle.dumps(codec)) == codec != Serializer(3)
    with pytest.raises(wavedesk.UsageError, match="no option 'level'"):
        Serializer.from_dict({"name": "wavedesk", "configuration": {"level": 1}})


@pytest.mark.slow
def test_xarray_finds_its_holes_again_under_a_fill_value(tmp_path):
    pytest.importorskip("xarray")
    run(tmp_path, WITH_A_FILL_VALUE)
