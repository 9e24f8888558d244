"""The ladder search under other norms and under a largest error, against plain files."""

import io
import math
import types

import numpy as np
import PIL.Image
import pytest
import scipy.fft

import wavedesk
from tests.support import crop
from wavedesk.model.solver import Cancelled
from wavedesk.search import feedback, refine, sampled

PHOTO = crop("coffee", 96, 128)
LOSSY = ["jpeg:", "jpeg2000:", "webp:effort=2,", "avif:speed=10,", "jpeg-xl:effort=3,"]


def error(image, decoded, norm, weights=1):
    gaps = (np.abs(image.pixels.astype(float) - decoded) * weights).ravel()
    return np.linalg.norm(gaps, norm)


class Cosines(wavedesk.Solver):
    """A third party's codec: rounded cosine coefficients of 8×8 blocks, at two bytes for each that is not 0."""

    name = title = summary = "cosines"

    def __init__(self):
        self.files = []

    def ladders(self, job):
        pixels = job.image.pixels
        blocks = pixels.astype(float).reshape(len(pixels) // 8, 8, -1, 8, pixels.shape[2])
        coefficients = scipy.fft.dctn(blocks, axes=(1, 3), norm="ortho")

        def encode(setting):
            step = self.peak * 0.97**setting
            kept = np.rint(coefficients / step)
            self.files.append(scipy.fft.idctn(kept * step, axes=(1, 3), norm="ortho").reshape(pixels.shape))
            return len(self.files).to_bytes(4) + bytes(2 * np.count_nonzero(kept))

        return [wavedesk.Ladder("cosines", 200, encode)]

    def encode(self, job, **norm):
        self.peak = float(job.image.pixels.max())
        return wavedesk.best_on_ladders(self, job, self.ladders, **norm).payload

    def decode(self, payload, header=None):
        return self.files[int.from_bytes(payload[:4]) - 1]

    def samples(self, job, **norm):
        values, kind = self.decode(self.encode(job, **norm)), job.image.pixels.dtype
        return values if kind.kind == "f" else np.rint(values).clip(0, np.iinfo(kind).max)


def job_for(image=PHOTO, options=None, budget=None, **more):
    return wavedesk.Job(
        image=image, options=options, budget=budget or wavedesk.Budget("size", image.pixels.size // 6), **more
    )


@pytest.mark.parametrize("codec", LOSSY)
def test_the_worst_pixel_falls_in_a_file_that_fits(codec):
    plain, pushed = (wavedesk.compress(PHOTO, f"{codec}norm={norm}", bpp=1.5) for norm in (2, "inf"))
    assert pushed.bpp <= 1.5 and pushed.suffix == plain.suffix
    assert pushed.errors.max_abs <= 0.93 * plain.errors.max_abs
    assert pushed.errors.rms <= 1.06 * plain.errors.rms
    if pushed.suffix != ".jxl":
        elsewhere = np.asarray(PIL.Image.open(io.BytesIO(pushed.data)).convert("RGB"))
        assert error(PHOTO, elsewhere, math.inf) <= pushed.errors.max_abs + 1


@pytest.mark.parametrize("norm", [1, 1.5, 3, 8, 1e6])
@pytest.mark.parametrize("codec", LOSSY[:3])
def test_no_norm_loses_to_the_plain_file(codec, norm):
    image = crop("coffee", 48, 64)
    plain, pushed = (wavedesk.compress(image, f"{codec}norm={p}", size=900).image.pixels for p in (2, norm))
    scale = 1 / error(image, plain, math.inf)
    assert error(image, pushed, norm, scale) <= error(image, plain, norm, scale)


@pytest.mark.parametrize("norm", [1, 4, 8, math.inf])
def test_each_norm_gains_in_its_own_measure(norm):
    plain, pushed = (Cosines().samples(job_for(), norm=p) for p in (2, norm))
    assert error(PHOTO, pushed, norm) < error(PHOTO, plain, norm)


@pytest.mark.parametrize(("scale", "kind"), [(1, "uint8"), (257, "uint16"), (1e-3, "float32"), (1e36, "float32")])
def test_every_sample_type_gains_with_alpha(scale, kind):
    image = wavedesk.Image((np.dstack([PHOTO.pixels, PHOTO.pixels[::-1, :, 0]]) * float(scale)).astype(kind))
    plain, pushed = (Cosines().samples(job_for(image), norm=p) for p in (2, math.inf))
    assert error(image, pushed, math.inf) < 0.9 * error(image, plain, math.inf)


def test_weights_say_where_the_worst_pixel_counts():
    image, blind, heeding = crop("camera", 96, 128), 0, 0
    for part in np.s_[:, :32], np.s_[:, 96:], np.s_[:32], np.s_[64:]:
        weights = np.ones((96, 128))
        weights[part] = 3
        without, given = (Cosines().samples(job_for(image, weights=each), norm=math.inf) for each in (None, weights))
        blind += error(image, without, math.inf, weights[..., None])
        heeding += error(image, given, math.inf, weights[..., None])
    assert heeding < 0.95 * blind


def test_a_light_or_zero_weight_spares_a_pixel_the_push():
    weights = np.zeros((96, 128))
    weights[:, :32], weights[:, 32:64] = 4, 1
    pushed = feedback.Feedback(job_for(weights=weights), math.inf).pushed(PHOTO.pixels - 5.0).pixels
    assert np.array_equal(pushed[:, 34:], PHOTO.pixels[:, 34:]) and pushed[:, :32].sum() > PHOTO.pixels[:, :32].sum()


@pytest.mark.parametrize(
    ("option", "keyword", "meant"), [(math.inf, None, math.inf), (math.inf, 2, 2), ("l1", None, 2), (True, None, 2)]
)
def test_the_keyword_comes_before_the_option_which_must_be_a_norm(option, keyword, meant):
    found = Cosines().samples(job_for(options=types.SimpleNamespace(norm=option)), norm=keyword)
    assert np.array_equal(found, Cosines().samples(job_for(), norm=meant))


@pytest.mark.parametrize("norm", [0.5, math.nan])
def test_what_is_no_norm_is_refused(norm):
    with pytest.raises(wavedesk.UsageError, match="from 1 up"):
        Cosines().encode(job_for(), norm=norm)


def test_it_takes_about_ten_more_encodes_and_none_by_default():
    plain, pushed, seen = Cosines(), Cosines(), []
    plain.ladders = lambda job: seen.append(job.image) or Cosines.ladders(plain, job)
    plain.encode(job_for())
    pushed.encode(job_for(), norm=math.inf)
    assert seen == [PHOTO] and len(pushed.files) - len(plain.files) <= 13


@pytest.mark.parametrize("codec", ["jpeg:tables=flat", "jpeg2000"])
def test_a_bound_is_kept_in_a_smaller_file(monkeypatch, codec):
    pushed = wavedesk.compress(PHOTO, codec, max_error=16)
    monkeypatch.setattr(refine, "_SETTINGS_REFINED", 0)
    assert error(PHOTO, pushed.image.pixels, math.inf) <= 16
    assert len(pushed.data) < 0.93 * len(wavedesk.compress(PHOTO, codec, max_error=16).data)


@pytest.mark.parametrize("budget", [None, wavedesk.Budget("max_error", 20)])
@pytest.mark.parametrize("fault", ["refuses", "has no ladder", "ignores"])
def test_a_codec_that_will_not_take_a_pushed_picture_keeps_its_plain_file(monkeypatch, fault, budget):
    solver, job = Cosines(), job_for(budget=budget)

    def only_plain(asked):
        if asked.image is PHOTO or fault == "ignores":
            return Cosines.ladders(solver, job)
        if fault == "refuses":
            raise wavedesk.SolverError("No.")
        return []

    solver.ladders = only_plain
    found = solver.samples(job, norm=math.inf)
    monkeypatch.setattr(refine, "_SETTINGS_REFINED", 0)
    assert error(PHOTO, found, math.inf) <= (20 if budget else error(PHOTO, Cosines().samples(job), math.inf))


@pytest.mark.parametrize("budget", [None, wavedesk.Budget("max_error", 20)])
def test_progress_rises_and_a_cancel_stops_the_rounds(budget):
    heard, solver = [], Cosines()
    Cosines().encode(job_for(budget=budget, _on_progress=lambda part, _: heard.append(part)), norm=math.inf)
    assert heard == sorted(heard) and 0.6 < heard[-1] <= 1

    def cancel(part, _):
        if part > 0.6:
            raise Cancelled

    with pytest.raises(Cancelled):
        solver.encode(job_for(budget=budget, _on_progress=cancel), norm=math.inf)
    assert len(solver.files) < len(heard)


@pytest.mark.slow
def test_a_size_sought_on_tiles_is_refined_on_the_whole_picture(monkeypatch):
    image = wavedesk.Image(np.tile(crop("coffee", 200, 200).pixels, (4, 5, 1)))
    monkeypatch.setattr(sampled, "_LARGE", 0)
    assert sampled.sample_of(job_for(image, budget=wavedesk.Budget("size", 70_000)))
    plain, pushed = (wavedesk.compress(image, f"jpeg:norm={norm}", size=70_000) for norm in (2, "inf"))
    assert pushed.errors.max_abs < 0.9 * plain.errors.max_abs


@pytest.mark.parametrize("norm", [1, 6, math.inf])
def test_strips_push_as_the_whole_picture_would(monkeypatch, norm):
    def pushed():
        random, pushes = np.random.default_rng(0), feedback.Feedback(job_for(), norm)
        noisy = [(PHOTO.pixels + random.laplace(0, 30, PHOTO.pixels.shape)).clip(0, 255) for _ in range(3)]
        return [pushes.pushed(each) for each in noisy][-1]

    by_strips = pushed()
    monkeypatch.setattr(feedback, "_STRIP_ROWS", 1000)
    assert by_strips == pushed() != PHOTO


def test_white_that_came_out_grey_is_pushed_through_its_neighbours():
    pixels = np.full((5, 5, 1), 100, np.uint8)
    pixels[2, 2] = 255
    decoded = pixels.clip(0, 150)
    pushed = feedback.Feedback(job_for(wavedesk.Image(pixels)), math.inf).pushed(decoded).pixels
    assert pushed[2, 2] == 255 and pushed[1:4, 1:4].min() > 100 and (pushed[0] == 100).all()
