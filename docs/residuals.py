"""A WaveDesk solver from the coding toolkit: round the samples, and entropy-code the differences along each row."""

import numpy as np

import wavedesk

COARSEST = 256


class Residuals(wavedesk.Solver):
    name = "residuals"
    title = "Residuals"
    summary = "Rounds the samples, and codes how each differs from its neighbour."
    sample_types = ("uint8",)

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk.coding import encode_numbers, fit_size, pack

        def make(setting: int) -> wavedesk.Encoded:
            job.progress(0.5, "Fitting the size")
            step = COARSEST + 1 - setting
            levels = np.rint(job.image.pixels / step).astype(int).transpose(2, 0, 1)
            return wavedesk.Encoded(pack(step, encode_numbers(np.diff(levels.ravel(), prepend=0))))

        return fit_size(make, int(job.budget.value), 1, COARSEST, guess=240)[1]

    def decode(self, payload: bytes, header: wavedesk.Header) -> np.ndarray:
        from wavedesk.coding import Reader, decode_numbers

        (height, width, planes), reader = header.shape, Reader(payload)
        step = reader.number(1, COARSEST)
        levels = decode_numbers(reader.block(), height * width * planes).cumsum()
        return step * levels.reshape(planes, height, width).transpose(1, 2, 0)


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [Residuals()]
