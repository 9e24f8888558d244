"""The standard codecs under other norms, over their plain files at 1 bit per pixel. It takes about twenty minutes."""

import dataclasses
import math
import statistics

from common import data_folder, geometric_mean, pictures, report

import wavedesk
from wavedesk.coding import measured_error
from wavedesk_standard import Avif, Jpeg, Jpeg2000, JpegXl, Webp
from wavedesk_standard.ladders import LADDERS


@dataclasses.dataclass
class Run:
    """One search, with the encodes that it took."""

    solver: wavedesk.Solver
    image: wavedesk.Image
    norm: float
    encodes: int = 0

    def __post_init__(self) -> None:
        pixels = self.image.pixels
        budget = wavedesk.Budget("size", self.image.height * self.image.width // 8)
        self._job = wavedesk.Job(image=self.image, options=self.solver.options(), budget=budget)
        payload = wavedesk.best_on_ladders(self.solver, self._job, self._ladders, norm=self.norm).payload
        self._decoded = self.solver.decode(payload, wavedesk.Header(shape=pixels.shape, dtype=pixels.dtype))

    def error(self, norm: float) -> float:
        return measured_error(self._job, self._decoded, norm)

    def _ladders(self, job: wavedesk.Job) -> list[wavedesk.Ladder]:
        return [self._counted(ladder) for ladder in LADDERS[self.solver.name](job)]

    def _counted(self, ladder: wavedesk.Ladder) -> wavedesk.Ladder:
        def encode(setting: int) -> bytes | wavedesk.Encoded:
            self.encodes += 1
            return ladder.encode(setting)

        return ladder._replace(encode=encode)


def against_plain(solver: wavedesk.Solver, images: list[wavedesk.Image], has_targets: bool) -> None:
    plain = [Run(solver, image, 2) for image in images]
    for norm in (math.inf, 8, 4, 1):
        pairs = [(Run(solver, each.image, norm), each) for each in plain]
        own, rms = (geometric_mean(new.error(p) / old.error(p) for new, old in pairs) for p in (norm, 2))
        is_target = has_targets and math.isinf(norm)
        report(f"{solver.name}:norm={norm}: its own error over the plain file's", own, 0.82 if is_target else 1)
        report("  RMS error", rms, 1.02 if is_target else None)
        report("  more encodes", statistics.mean(new.encodes - old.encodes for new, old in pairs))


if __name__ == "__main__":
    kodak = list(pictures(data_folder(__doc__) / "kodak").values())
    for codec in (Jpeg(), Jpeg2000(), Webp(), Avif()):
        against_plain(codec, kodak, has_targets=True)
    against_plain(JpegXl(), kodak, has_targets=False)
