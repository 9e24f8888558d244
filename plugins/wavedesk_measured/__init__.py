"""The compressors that people with measured data already use, each at its best within the budget."""

import importlib
from typing import Any

import numpy as np

import wavedesk


class SperrOptions(wavedesk.Options):
    norm: wavedesk.Norm = 2


class _Measured(wavedesk.Solver):
    """The module that has the solver's name runs its library."""

    budgets = ("size", "max_error")

    @property
    def _library(self) -> Any:
        return importlib.import_module(f"{__name__}.{self.name}")

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk_measured.search import encode

        return encode(self, job, self._library.modes(job))

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk_measured.payload import decode

        return decode(payload, header, self._library.decode)


class Sz3(_Measured):
    name, title = "sz3", "SZ3"
    summary = "A compressor for simulations. It predicts each sample from others, and bounds the error of every one."
    _trusts_its_payload = True


class Sperr(_Measured):
    name, title = "sperr", "SPERR"
    summary = "A compressor for simulations. It codes wavelets, and then corrects every sample that is beyond a bound."
    options = SperrOptions


class Zfp(_Measured):
    name, title = "zfp", "ZFP"
    summary = "A compressor for arrays of floats. It transforms blocks of 4×4 samples, and is built for speed."


class Lerc(_Measured):
    name, title = "lerc", "LERC"
    summary = "The bounded codec of maps and GeoTIFF. It rounds each block's samples, and is built for speed."


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [Sz3(), Sperr(), Zfp(), Lerc()]
