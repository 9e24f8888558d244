"""Compiling ahead of need. A kernel is compiled for the types that it is first called with, so solvers are run."""

import contextlib
import itertools
from collections.abc import Callable

import numpy as np

from wavedesk.host.discovery.catalogue import Catalogue, SolverInfo
from wavedesk.host.solving import run
from wavedesk.host.workers import checks, messages
from wavedesk.model.budget import Budget
from wavedesk.model.errors import Error
from wavedesk.model.image import SAMPLE_TYPES, Image
from wavedesk.model.solver import Job
from wavedesk.model.spec import Spec

_COLOUR, _TINY_GREY = ((20, 28), 3), ((2, 4), 1)
_STREAMED = 30_000
_LARGE = ((1500, 1500), (2900, 2900))  # on each side of the size at which the toolkits turn to single precision


def everything(catalogue: Catalogue) -> list[messages.Precompile]:
    """The usual pictures come first, and neighbours are of different plugins, so that they can run side by side."""
    by_plugin = [[info for info in catalogue.solvers if info.name in plugin.solvers] for plugin in catalogue.plugins]
    solvers = [info for row in itertools.zip_longest(*by_plugin) for info in row if info]
    requests = []
    for sample_type in SAMPLE_TYPES:
        taking = [info for info in solvers if sample_type in info.sample_types]
        requests += [messages.Precompile(_variants(info), sample_type) for info in taking]
        requests += [messages.Precompile((), sample_type)]
    return requests


def _variants(info: SolverInfo) -> tuple[str, ...]:
    """Norms and flags in every combination, as those choose between algorithms, and the last of each list."""
    switches = {each.name: checks.other_values(each) for each in info.options if each.kind in ("flag", "norm")}
    settings = [dict(zip(switches, values, strict=True)) for values in itertools.product(*switches.values())]
    settings += [{each.name: each.choices[-1]} for each in info.options if each.choices]
    return tuple(dict.fromkeys(str(Spec.of(info.name, each)) for each in settings))


def precompile(subject_for: Callable[[str], checks.Subject], request: messages.Precompile) -> None:
    """What a solver refuses is passed over: `wavedesk plugin check` is what finds faults."""
    if _is_shipped(subject_for, request):
        return
    if not request.solvers:
        _with_large_pictures(request.sample_type)
    for solver in request.solvers:
        with contextlib.suppress(Error):
            _with_small_pictures(subject_for(solver), request.sample_type)
    if request.solvers and request.sample_type == "float32":
        with contextlib.suppress(Error):
            subject = subject_for(Spec.name_in(request.solvers[0]))
            subject.solver.stream([np.random.default_rng(0).random(_STREAMED)], subject.solver.options(), 300)


def _is_shipped(subject_for: Callable[[str], checks.Subject], request: messages.Precompile) -> bool:
    from wavedesk.kernels import _shipped  # loads Numba

    if not _shipped.is_in_use():
        return False
    if not request.solvers:
        return True
    name = Spec.name_in(request.solvers[0])
    with contextlib.suppress(Error):
        plugins = subject_for(name).registry.catalogue().plugins
        return any(plugin.is_built_in and name in plugin.solvers for plugin in plugins)
    return False


def _with_small_pictures(subject: checks.Subject, sample_type: str) -> None:
    for kind, (shape, planes) in itertools.product(subject.kinds, (_COLOUR, _TINY_GREY)):
        image = subject.picture(shape, planes if planes in subject.solver.planes else 0, sample_type)
        with contextlib.suppress(Error):
            run.with_ssim(image, subject.solve(image, subject.budget(image, kind)))


def _with_large_pictures(sample_type: str) -> None:
    """The toolkits have kernels that only those reach."""
    from wavedesk.coding import encode_ranked
    from wavedesk.wavelets import Basis, Ranking, Refiner

    for shape, wavelet in itertools.product(_LARGE, ("haar", "db2")):
        pixels = (np.indices(shape, np.uint16).prod(axis=0, dtype=np.uint16) % 251).astype(sample_type)[..., None]
        basis, job = Basis(wavelet, *shape), Job(image=Image(pixels), options=None, budget=Budget("terms", 100))
        ranking = Ranking(basis, basis.analyse(pixels), 2)
        encode_ranked(ranking, job)
        refiner = Refiner(basis, job.image.pixels, 1)
        list(refiner.iterates(ranking.top(100), lambda work, refiner=refiner: refiner.strongest(work, 100), 1))  # type: ignore[misc]
