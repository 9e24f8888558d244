"""The standard codecs, each searching its own setting for the best result within the budget."""

import dataclasses
from types import MappingProxyType
from typing import Literal

import pydantic

import wavedesk

_EFFORT = "More takes longer and gives smaller files."


class LossyOptions(wavedesk.Options):
    norm: wavedesk.Norm = 2


class TunedOptions(LossyOptions):
    tune: Literal["error", "eye"] = pydantic.Field(
        "error", description="Error gives the lowest measured error, and eye the picture that looks best."
    )
    subsampling: Literal["auto", "444", "422", "420"] = pydantic.Field(
        "auto", description="How much colour detail is kept: 444 is all of it. Auto tries 444 and 420."
    )


class JpegOptions(TunedOptions):
    tables: Literal["auto", "standard", "flat"] = pydantic.Field(
        "auto", description="Standard tables suit the eye, and flat ones the measured error. Auto follows the tune."
    )
    progressive: bool = pydantic.Field(True, description="Usually a few percent smaller.")


class AvifOptions(TunedOptions):
    speed: int = pydantic.Field(6, ge=0, le=10, description="Less takes longer and gives smaller files.")


class WebpOptions(LossyOptions):
    effort: int = pydantic.Field(6, ge=0, le=6, description=_EFFORT)


class JpegXlOptions(LossyOptions):
    effort: int = pydantic.Field(7, ge=1, le=9, description=_EFFORT)


class PngOptions(wavedesk.Options):
    effort: int = pydantic.Field(7, ge=1, le=9, description=_EFFORT)


class _Standard(wavedesk.NativeSolver):
    """Lossless files are among the candidates wherever the codec has them."""

    budgets = ("size", "max_error")
    _may_round = False  # whether, under a size, a lossless file of rounded samples competes with its ladders

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk.search.judging import has_target
        from wavedesk_standard.ladders import LADDERS
        from wavedesk_standard.rounded_files import best_with_rounding, with_rounded_ladder

        ladders_for = LADDERS[self.name]
        if not self._may_round or job.budget.kind != "size":
            return wavedesk.best_on_ladders(self, job, ladders_for)
        if has_target(job) and job.options.norm == 2:
            return wavedesk.best_on_ladders(self, job, with_rounded_ladder(ladders_for))
        return best_with_rounding(self, job, ladders_for)


class Jpeg(_Standard):
    name, title, suffix = "jpeg", "JPEG", ".jpg"
    summary = "The format that everything opens, here with optimised tables and the best subsampling for the budget."
    options = JpegOptions
    planes, sample_types = (1, 3), ("uint8",)


class Jpeg2000(_Standard):
    name, title, suffix = "jpeg2000", "JPEG 2000", ".jp2"
    summary = "The standard wavelet codec, with its colour transform. It aims at the RMS error."
    options = LossyOptions
    sample_types = ("uint8", "uint16")


class Webp(_Standard):
    name, title, suffix = "webp", "WebP", ".webp"
    summary = "The web's format. Lossy WebP always halves the colour detail, which large errors betray."
    options = WebpOptions
    _may_round = True
    sample_types = ("uint8",)


class Avif(_Standard):
    name, title, suffix = "avif", "AVIF", ".avif"
    summary = "A still frame of the AV1 video codec, tuned for the lowest RMS error or for the eye."
    options = AvifOptions
    _may_round = True
    sample_types = ("uint8",)

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        """Unless told otherwise, it enters a contest of looks with its tune for the eye."""
        from wavedesk.search.judging import has_target, is_for_the_eye

        if has_target(job) and is_for_the_eye(job) and "tune" not in job.options.model_fields_set:
            job = dataclasses.replace(job, options=job.options.model_copy(update={"tune": "eye"}))
        return super().encode(job)


class JpegXl(_Standard):
    name, title, suffix = "jpeg-xl", "JPEG XL", ".jxl"
    summary = "JPEG's newest successor. Its lossy mode aims at what the eye sees, not at any of these norms."
    options = JpegXlOptions
    _may_round = True


class JpegLs(_Standard):
    name, title, suffix = "jpeg-ls", "JPEG-LS", ".jls"
    summary = "The standard for a bound on every sample, used in medicine. It predicts each from its neighbours."
    planes, sample_types = (1, 3, 4), ("uint8", "uint16")


class Png(_Standard):
    name, title, suffix = "png", "PNG", ".png"
    summary = "The lossless format that everything opens. To save more, it rounds the samples to fewer levels first."
    options = PngOptions
    sample_types = ("uint8", "uint16")


class AutoOptions(wavedesk.Options):
    jpeg: bool = pydantic.Field(True, title="JPEG", description="Everything opens it.")
    png: bool = pydantic.Field(True, title="PNG", description="Everything opens it.")
    webp: bool = pydantic.Field(True, title="WebP", description="Every browser opens it, and most programs.")
    avif: bool = pydantic.Field(True, title="AVIF", description="Current browsers open it, but many programs do not.")


class Auto(wavedesk.NativeSolver):
    name, title, suffix = "auto", "Best format", ".avif"
    summary = "The best of JPEG, PNG, WebP and AVIF for the picture and the budget. Under a size it judges by the eye."
    options = AutoOptions
    budgets = ("size", "max_error")
    sample_types = ("uint8", "uint16")
    _other_suffixes = MappingProxyType({rb"RIFF": ".webp", rb"\xff\xd8": ".jpg", rb"\x89PNG": ".png"})

    def encode(self, job: wavedesk.Job) -> wavedesk.Encoded:
        from wavedesk.search.judging import is_for_the_eye
        from wavedesk_standard.auto import encode

        tuning = {"tune": "eye" if is_for_the_eye(job) else "error"}
        formats: dict[wavedesk.NativeSolver, wavedesk.Options] = {
            each: each.options.model_validate(tuning if "tune" in each.options.model_fields else {})
            for each in (Avif(), Jpeg(), Webp(), Png())
            if getattr(job.options, each.name)
        }
        return encode(self, job, formats)


@wavedesk.hookimpl
def wavedesk_solvers() -> list[wavedesk.Solver]:
    return [Jpeg(), Jpeg2000(), Webp(), Avif(), JpegXl(), JpegLs(), Png(), Auto()]
