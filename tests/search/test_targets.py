"""The search for a quality, against one that tries every file."""

import contextlib
import io
import math
import zlib

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.metrics import peak_signal_noise_ratio

import wavedesk
from tests.support import crop, picture, registry_of, sample
from wavedesk import Budget
from wavedesk.host.solving import run
from wavedesk.model.budget import budget_text, parse_budget
from wavedesk.model.target import Target
from wavedesk.search import sampled, targets
from wavedesk.search.trend import Trend, Trial

PHOTO = crop("coffee", 128, 160)
NOISE = wavedesk.Image(np.random.default_rng(0).integers(0, 256, (96, 96), np.uint8))


def psnr(image, decoded):
    return peak_signal_noise_ratio(image.pixels, np.asarray(decoded).reshape(image.pixels.shape))


class Steps(wavedesk.Solver):
    """A third party's, which knows only of sizes."""

    name, title, summary = "steps", "Steps", "Rounds the samples."
    finest = 1

    def file(self, image, step):
        return bytes([step]) + zlib.compress((image.pixels // step).tobytes())

    def encode(self, job):
        assert job.budget.kind == "size"
        for step in range(self.finest, 129):
            if len(payload := self.file(job.image, step)) <= job.budget.value:
                return payload
        raise wavedesk.BudgetTooSmall(len(payload))

    def decode(self, payload, header):
        return np.frombuffer(zlib.decompress(payload[1:]), np.uint8).reshape(header.shape) * payload[0] + payload[0] / 2


class Climbing(Steps):
    def encode(self, job):
        return wavedesk.best_on_ladders(
            self, job, lambda job: [wavedesk.Ladder("steps", 128, lambda at: self.file(job.image, 129 - at))]
        )


class Strict(Climbing):
    def encode(self, job):
        made = super().encode(job)
        assert len(made.payload) <= job.budget.value
        return made


class Careless(Steps):
    def encode(self, job):
        with contextlib.suppress(wavedesk.BudgetTooSmall):
            return super().encode(job)
        return self.file(job.image, 128)


class Coarse(Steps):
    finest = 8


def reach(solver, text, image=NOISE):
    return run.run(registry_of(solver), image, solver.name, parse_budget("target", text))


@given(
    st.floats(0.1, 3),
    st.floats(3, 13),
    st.sampled_from([1, 1.01, 1.1, 1.5]),
    st.integers(1, 3000),
    st.sampled_from(["psnr", "theirs"]),
)
def test_the_least_size_is_found_on_any_rising_curve(slope, log_needed, stair, smallest, metric):
    def made_in(size):
        steps = math.floor(math.log(size / smallest, stair)) if stair > 1 else 0
        return min(math.ceil(smallest * stair**steps), size) if stair > 1 else size

    def attempt(size):
        if size < smallest:
            raise wavedesk.BudgetTooSmall(smallest)
        return Trial(size, made_in(size), slope * (math.log(made_in(size)) - log_needed))

    trend = Trend(Target(metric, 40, True), 10**6, [attempt(max(40_000, smallest))])
    found = targets.least_size(attempt, trend, 4 * 10**6)
    least = max(smallest, math.ceil(math.exp(log_needed)))
    if stair > 1:
        least = math.ceil(smallest * stair ** math.ceil(math.log(least / smallest, stair) - 1e-9))
    assert found.margin >= 0 and len(trend.trials) < 25
    assert found.size <= (1.03 if slope > 0.35 else 1.1) * least + 1


@pytest.mark.parametrize("solver", [Steps(), Climbing(), Strict(), Careless()])
@pytest.mark.parametrize("wanted", [22, 31, 44])
def test_a_plugin_that_knows_only_sizes_reaches_a_quality(solver, wanted):
    result = reach(solver, f"psnr={wanted}")
    header = wavedesk.Header(shape=NOISE.pixels.shape, dtype=NOISE.pixels.dtype, payload_version=1)
    files = [solver.file(NOISE, step) for step in range(2, 129)]
    least = min(
        len(each)
        for each in files
        if psnr(NOISE, np.rint(solver.decode(each, header)).clip(0, 255).astype(np.uint8)) >= wanted
    )
    assert psnr(NOISE, result.image.pixels) >= wanted and result.budget == Budget("target", wanted, "psnr")
    assert len(result.data) - result.breakdown["header"] <= 1.03 * least


def test_a_refusal_names_the_best_value_and_that_value_is_met():
    with pytest.raises(
        wavedesk.BudgetTooSmall, match=r"cannot reach PSNR 60 dB\. The best that it can is 40\."
    ) as refusal:
        reach(Coarse(), "psnr=60")
    assert 0 <= reach(Coarse(), f"psnr={refusal.value.smallest}").errors.psnr - refusal.value.smallest < 0.01


@pytest.mark.parametrize("wanted", [26, 32, 38])
def test_jpeg_is_the_smallest_of_all_its_qualities(wanted):
    files = []
    for quality in range(1, 101):
        PIL.Image.fromarray(PHOTO.pixels).save(
            stream := io.BytesIO(), "JPEG", quality=quality, optimize=True, subsampling=0
        )
        if psnr(PHOTO, PIL.Image.open(stream)) >= wanted:
            files.append(stream.getbuffer().nbytes)
    result = wavedesk.compress(PHOTO, "jpeg:tables=standard,subsampling=444,progressive=false", target=f"psnr={wanted}")
    assert psnr(PHOTO, PIL.Image.open(io.BytesIO(result.data))) >= wanted
    assert len(result.data) <= 1.012 * min(files)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["wavelet-codec:norm=2", "greedy", "svd", "webp", "jpeg:norm=inf", "sperr"])
@pytest.mark.parametrize("text", ["ssimulacra2=70", "ssim=0.93", "l1=3", "l2=4", "p99=14"])
def test_any_metric_is_reached_and_a_smaller_file_misses_it(solver, text):
    name, wanted = text.split("=")

    def beyond(result):
        value = result.errors.ssim if name == "ssim" else wavedesk.measure(PHOTO, result.image, name).value
        return (value - float(wanted)) * (1 if name.startswith("ssim") else -1)

    result = wavedesk.compress(PHOTO, solver, target=text)
    assert beyond(result) >= 0
    with contextlib.suppress(wavedesk.BudgetTooSmall):
        assert beyond(wavedesk.compress(PHOTO, solver, size=int(0.9 * len(result.data)))) < 0


@pytest.mark.parametrize("text", ["l2=0", "ssim=1", "ssimulacra2=100", "psnr=500"])
def test_the_highest_quality_is_an_exact_file(text):
    assert wavedesk.compress(crop("coffee", 24, 32), "webp", target=text).errors.max_abs == 0


def test_avif_is_tuned_for_the_eye_when_the_eye_judges():
    tiny = crop("coffee", 48, 64)
    plain, eye, error = (
        wavedesk.compress(tiny, f"avif{how}", target="high") for how in ("", ":tune=eye", ":tune=error")
    )
    assert plain.data == eye.data != error.data


def test_a_quality_beyond_the_lossy_files_is_reached_by_rounding():
    result = wavedesk.compress(PHOTO, "webp", target="psnr=48")
    assert "rounded" in result.breakdown and len(result.data) < 0.8 * len(
        wavedesk.compress(PHOTO, "webp", max_error=0).data
    )


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["webp", "jpeg"])
@pytest.mark.parametrize("text", ["psnr=33", "ssimulacra2=80"])
def test_the_tiles_of_a_large_picture_cost_little_size(monkeypatch, solver, text):
    photo = sample("coffee").pixels
    image = wavedesk.Image(
        np.vstack([np.hstack([photo, photo[::-1, ::-1] // 2]), np.hstack([255 - photo[::-1], photo[:, ::-1]])])
    )
    plain = wavedesk.compress(image, solver, target=text)
    monkeypatch.setattr(sampled, "_LARGE", 0)
    monkeypatch.setattr(sampled, "_FEWEST_TILES", 16)
    assert len(wavedesk.compress(image, solver, target=text).data) <= 1.04 * len(plain.data)


@pytest.mark.parametrize(
    ("image", "solver", "text", "message"),
    [
        (PHOTO, "jpeg", "80", "Write a metric and its value"),
        (PHOTO, "jpeg", "psnr=", "Write a metric and its value"),
        (PHOTO, "jpeg", "psnr=nan", "Cannot read"),
        (PHOTO, "jpeg", "ssimulacra=80", "Did you mean 'ssimulacra2'"),
        (PHOTO, "jpeg", "pnsr=40", "as psnr and ssim"),
        (PHOTO, "universal", "psnr=30", "does not take a quality budget"),
        (PHOTO, "webp", "ssimulacra2=101", "The best that it can is 100"),
        (PHOTO, "webp", "l2=-1", "The best that it can is 0"),
        (picture(16, 16, dtype="float32"), "jpeg-xl", "ssimulacra2=80", "cannot judge"),
        (picture(4, 4), "png", "ssimulacra2=80", "needs 8 pixels"),
    ],
)
def test_a_target_that_cannot_be_met_names_the_cause(image, solver, text, message):
    with pytest.raises(wavedesk.Error, match=message):
        wavedesk.compress(image, solver, target=text)


@pytest.mark.parametrize(
    ("text", "metric", "value"),
    [(" PSNR = 40,5 dB", "psnr", 40.5), ("ℓ1=2", "l1", 2), ("Looks-the-same", "ssimulacra2", 90), ("x=-3", "x", -3)],
)
def test_a_target_is_read_as_it_is_typed_and_as_it_is_written(text, metric, value):
    budget = parse_budget("target", text)
    assert budget == Budget("target", value, metric) == parse_budget("target", budget_text(budget))
