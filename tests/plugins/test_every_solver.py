"""What holds for every built-in solver, on any picture."""

import contextlib
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavedesk
from tests.support import crop, picture, pictures, sample
from wavedesk.host.api import default_registry

SOLVERS = [
    "greedy",
    "greedy:norm=1,wavelet=db2",
    "greedy:norm=inf",
    "multiplane",
    "multiplane:norm=inf,wavelet=sym4",
    "multiplane:refine=true",
    "multiplane:norm=inf,refine=true",
    "svd",
    "spectrum",
    "bit-complexity:norm=inf,wavelet=db2",
    "best-basis:norm=1",
    "wavelet-codec:norm=1",
    "wavelet-codec:norm=inf",
    "greedy:norm=1,refine=true",
    "greedy:norm=inf,wavelet=db2,refine=true",
    "haar-fptas",
    "haar-fptas:balance=false",
    "haar-fptas:values=hybrid",
    "haar-fptas:norm=3,values=restricted",
    "haar-fptas:norm=2.5",
    "sz3",
    "sperr",
    "zfp",
    "lerc",
]
FILLING = [solver for solver in SOLVERS if solver.startswith(("greedy", "multiplane")) and "inf,refine" not in solver]


def counts_terms(solver):
    return "terms" in default_registry().resolve(solver)[0].budgets


def within(image, solver, kind, value):
    """The result for a budget or, if that is too small, for the nearest one that the error names."""
    with contextlib.suppress(wavedesk.BudgetTooSmall):
        return wavedesk.compress(image, solver, **{kind: value})
    with pytest.raises(wavedesk.BudgetTooSmall) as refusal:
        wavedesk.compress(image, solver, **{kind: value})
    assert refusal.value.smallest > value
    return wavedesk.compress(image, solver, **{kind: refusal.value.smallest})


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=40)
@given(pictures(), st.sampled_from(["terms", "size", "bpp"]), st.floats(0.01, 1.5))
def test_the_budget_holds_and_the_file_decodes_to_what_was_measured(solver, image, kind, share):
    kind = "size" if kind == "terms" and not counts_terms(solver) else kind
    value = 32 * share if kind == "bpp" else max(1, round(share * image.pixels.size))
    result = within(image, solver, kind, value)
    assert {"terms": result.terms, "size": len(result.data), "bpp": result.bpp}[kind] <= result.budget.value
    assert wavedesk.decompress(result.data) == result.image
    assert result.errors.max_abs == np.abs(result.image.pixels.astype(float) - image.pixels).max()
    assert sum(result.breakdown.values()) == len(result.data)
    assert min(result.breakdown.values()) > 0


@pytest.mark.slow
@pytest.mark.parametrize("solver", FILLING)
@settings(max_examples=40)
@given(pictures(dtypes=("uint8", "uint16")), st.floats(0.01, 3))
def test_a_size_is_used_up_unless_the_result_is_exact(solver, image, share):
    result = within(image, solver, "size", 40 + round(share * image.pixels.nbytes))
    assert result.errors.max_abs == 0 or len(result.data) >= 0.97 * result.budget.value


@pytest.mark.slow
@pytest.mark.parametrize("solver", FILLING)
@pytest.mark.parametrize(("name", "bpp"), [("text", 0.05), ("emblem", 1), ("coffee", 0.25)])
def test_a_size_is_used_up_on_the_samples(solver, name, bpp):
    assert 0.97 * bpp <= wavedesk.compress(sample(name), solver, bpp=bpp).bpp <= bpp


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
@pytest.mark.parametrize("budget", [{"terms": 10**9}, {"size": 10**9}])
def test_an_ample_budget_gives_the_picture_back(solver, dtype, budget):
    result = wavedesk.compress(
        picture(19, 23, 3, dtype), solver, **(budget if counts_terms(solver) else {"size": 10**9})
    )
    assert result.errors.max_abs == 0
    assert len(result.data) < 20_000


@pytest.mark.slow
def test_files_decode_alike_in_a_fresh_process(tmp_path):
    image = crop("coffee", 61, 83)
    results = [
        wavedesk.compress(image, solver, **budget)
        for solver in SOLVERS
        for budget in ({"terms": 900} if counts_terms(solver) else {"max_error": 2}, {"bpp": 3})
    ]
    for index, result in enumerate(results):
        (tmp_path / f"{index}.wdz").write_bytes(result.data)
    script = """
import pathlib, numpy, wavedesk
for file in list(pathlib.Path().glob("*.wdz")):
    numpy.save(file.stem, wavedesk.decompress(file.read_bytes()).pixels)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    for index, result in enumerate(results):
        assert np.array_equal(np.load(tmp_path / f"{index}.npy"), result.image.pixels)
