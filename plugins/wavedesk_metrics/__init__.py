"""Further metrics: two models of the eye, any ℓp norm, and percentiles of the error."""

import math

import numpy as np

import wavedesk

_OF_WHOLE_NUMBERS = ("uint8", "uint16")  # floats have no agreed white


class Ssimulacra2(wavedesk.Metric):
    name, title, higher_is_better = "ssimulacra2", "SSIMULACRA2", True
    summary = "Sneyers's model of how a picture looks: 100 is the same, 90 looks so, 70 is high quality and 30 low."
    sample_types = _OF_WHOLE_NUMBERS

    def measure(self, original: wavedesk.Image, decoded: wavedesk.Image) -> wavedesk.Measurement:
        from wavedesk_metrics.ssimulacra2 import measure

        return measure(original, decoded)


class Flip(wavedesk.Metric):
    name, title = "flip", "FLIP"
    summary = "NVIDIA's model of the difference that is seen on flipping between two pictures, from 0 to 1."
    sample_types = _OF_WHOLE_NUMBERS

    def measure(self, original: wavedesk.Image, decoded: wavedesk.Image) -> wavedesk.Measurement:
        from wavedesk_metrics.light import as_seen

        try:
            import flip_evaluator
        except ImportError:
            raise wavedesk.Error("flip needs a library that is absent. Run: pip install flip-evaluator") from None
        found = (flip_evaluator.evaluate(*pair, "LDR", False, False)[0] for pair in as_seen(original, decoded))
        worse = max(found, key=np.sum)[..., 0]
        return wavedesk.Measurement(float(worse.mean(dtype=np.float64)), worse)


class _OfErrors(wavedesk.Metric):
    """A family whose names are a letter and a number. Its map has the errors that reach its value."""

    def __init__(self, name: str) -> None:
        self.name, self._number = name, float(name[1:])

    def for_name(self, name: str) -> wavedesk.Metric:
        return type(self)(name)

    def measure(self, original: wavedesk.Image, decoded: wavedesk.Image) -> wavedesk.Measurement:
        exact = np.float32 if original.pixels.dtype.kind == "u" else np.float64
        errors = np.abs(np.subtract(original.pixels, decoded.pixels, dtype=exact))
        counted = errors.ravel() if original.missing is None else errors[~original.missing]
        value, worst = self._of(counted), errors.max(axis=2)
        return wavedesk.Measurement(value, worst * (worst >= value))

    def _of(self, errors: np.ndarray) -> float:
        raise NotImplementedError


class Norm(_OfErrors):
    summary = "The ℓp norm of the error per sample, for any p from 1 up, as in l3 or l1.5."
    other_names = r"l([1-9]\d{0,5}(\.\d+)?|inf)"

    def _of(self, errors: np.ndarray) -> float:
        peak = float(errors.max())
        if not peak or math.isinf(self._number):
            return peak
        with np.errstate(under="ignore"):
            return peak * float(np.mean((errors / peak) ** self._number, dtype=np.float64)) ** (1 / self._number)


class Percentile(_OfErrors):
    summary = "The error that this percentage of the samples stay within, for any percentage, as in p95."
    other_names = r"p(100|\d\d?(\.\d+)?)"

    def _of(self, errors: np.ndarray) -> float:
        rank = max(math.ceil(round(self._number * errors.size / 100, 6)) - 1, 0)
        return float(np.partition(errors, rank)[rank])


@wavedesk.hookimpl
def wavedesk_metrics() -> list[wavedesk.Metric]:
    return [Ssimulacra2(), Flip(), Norm("l4"), Percentile("p99.9")]
