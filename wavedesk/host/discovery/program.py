"""A command-line encoder as a solver. Only a file in a plugin folder ever supplies a command."""

import contextlib
import dataclasses
import functools
import os
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from wavedesk.host.discovery.hookspecs import hookimpl
from wavedesk.host.discovery.native import NativeSolver, read_own
from wavedesk.host.discovery.recipe import Recipe, located
from wavedesk.host.subprocesses import Exited, kill_descendants, kill_group
from wavedesk.imaging import write
from wavedesk.imaging.read import read_frame
from wavedesk.imaging.standardise import with_planes
from wavedesk.imaging.temporary import VARIABLES, Temporary
from wavedesk.model.errors import BudgetTooSmall, FileError, SolverError
from wavedesk.model.format import Format, Frame
from wavedesk.model.image import Image
from wavedesk.model.options import Norm, Options
from wavedesk.model.solver import Encoded, Header, Job
from wavedesk.search.ladders import best_on_ladders
from wavedesk.search.rungs import Ladder, encoded_at

_POLL = 0.05
_MOST_SAID = 400  # characters
_WORDS_SAID = 25  # from each end of a program's output
_TRIAL_SIDE = 96
_CLEARLY_SMALLER = 0.9
_NO_FILE = "(?!)"  # a signature that nothing matches


class ProgramOptions(Options):
    norm: Norm = 2


class Program(NativeSolver):
    """It is its own plugin."""

    options = ProgramOptions
    budgets = ("size", "max_error")
    _may_change_planes = True

    def __init__(self, file: Path) -> None:
        self._recipe, self._file = (recipe := Recipe.read(file)), file
        self.name, self.title, self.suffix = recipe.name, recipe.title or recipe.name, recipe.suffix.lower()
        self.summary = recipe.summary or f"The program {Path(recipe.encode[0]).name}, run as {file.name} says."
        self.planes, self.sample_types = recipe.planes, [f"uint{bits}" for bits in recipe.bits]
        self.file_format = _Decoder(recipe, self._decoded) if recipe.decode else None
        self._tick: Callable[[], object] = bool
        self._is_order_checked = False

    @hookimpl
    def wavedesk_solvers(self) -> list["Program"]:
        return [self]

    def encode(self, job: Job) -> Encoded:
        latest = [(0.0, "")]

        def note(fraction: float, words: str) -> None:
            latest[0] = fraction, words
            job.progress(fraction, words)

        self._tick = lambda: job.progress(*latest[0])
        try:
            self._check_order_once(job)
            best = best_on_ladders(self, dataclasses.replace(job, _on_progress=note), self._ladders)
            self.decode(
                best.payload, Header(shape=job.image.pixels.shape, dtype=job.image.pixels.dtype)
            )  # or say why not
            return best
        except BudgetTooSmall:
            self._check_order(self._ladders(job)[0])
            raise
        finally:
            self._tick = bool

    def decode(self, payload: bytes, header: Header) -> np.ndarray:
        try:
            image = read_own(self, payload)
        except FileError as error:
            raise SolverError(f"{error} Check suffix and decode in {self._file.name}.") from None
        if (image.pixels.shape[:2], image.pixels.dtype) != (header.shape[:2], header.dtype):
            raise SolverError(f"{self.name} changed the picture's size or depth. Check {self._file.name}.")
        return with_planes(image.pixels, header.shape[2])

    def _check_order_once(self, job: Job) -> None:
        """A search on swapped ends may still meet the budget, with a poor file. A small picture shows that cheaply."""
        if self._is_order_checked or not self._recipe.setting:
            return
        size, kind = (_TRIAL_SIDE, _TRIAL_SIDE, job.image.planes), job.image.pixels.dtype
        values = 0.7 * np.indices(size).sum(axis=0) / sum(size) + 0.3 * np.random.default_rng(0).random(size)
        trial = Image((values * np.iinfo(kind).max).astype(kind))
        self._check_order(self._ladders(dataclasses.replace(job, image=trial))[0])
        self._is_order_checked = True

    def _check_order(self, ladder: Ladder) -> None:
        if ladder.top == 1:
            return
        try:
            smallest, largest = (len(encoded_at(ladder, rung).payload) for rung in (1, ladder.top))
        except SolverError:  # it may refuse this picture, or a setting that no search would reach
            return
        if largest < _CLEARLY_SMALLER * smallest:
            raise SolverError(f"In {self._file.name}, largest gives the smaller file. Swap it with smallest.") from None

    def _ladders(self, job: Job) -> list[Ladder]:
        source, values = write.png(job.image), self._recipe.setting.values() if self._recipe.setting else [""]
        run = functools.partial(self._run, self._recipe.encode, source, ".png", self.suffix)

        def encode(rung: int) -> Encoded:
            value = values[rung - 1]
            return Encoded(run(value), settings=f"setting {value}" if value else "")

        return [Ladder(self.title, len(values), encode)]

    def _decoded(self, data: bytes) -> bytes:
        return self._run(self._recipe.decode, data, self.suffix, ".png")

    def _run(self, words: Sequence[str], data: bytes, given: str, wanted: str, setting: str = "") -> bytes:
        """`given` and `wanted` are the suffixes of the files that go in and come out."""
        with Temporary.folder() as private:
            folder = str(private.path)
            source, target, log = Path(folder, f"input{given}"), Path(folder, f"output{wanted}"), Path(folder, "log")
            source.write_bytes(data)
            blanks = {"input": str(source), "output": str(target), "setting": setting}
            line = [re.sub(r"\{(input|output|setting)\}", lambda found: blanks[found[1]], word) for word in words[1:]]
            how = self._wait([located(words[0], self._file), *line], log, private)
            if not how and target.is_file() and (made := target.read_bytes()):
                return made
            said = _gist(log.read_bytes().decode(errors="replace"))
            message = f"{shlex.join([Path(words[0]).name, *line])[:_MOST_SAID]} {how or 'wrote no file'}"
            if said:
                message += f", and said: “{said}”"
            raise SolverError(f"{message.replace(folder + os.sep, '')}. Check {self._file.name}.")

    def _wait(self, line: list[str], log: Path, private: Temporary) -> str:
        """What went wrong, or "". However the wait or this process ends, so do the program and its children."""
        with log.open("wb") as said:
            try:
                process = subprocess.Popen(
                    line,
                    stdin=subprocess.DEVNULL,
                    stdout=said,
                    stderr=said,
                    cwd=private.path,
                    env=os.environ | dict.fromkeys(VARIABLES, str(private.path)),
                    process_group=None if sys.platform == "win32" else 0,
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                private.used_by(process.pid)
            except (OSError, ValueError) as error:
                return f"could not be started ({error})"
        deadline = time.monotonic() + self._recipe.timeout
        try:
            while time.monotonic() < deadline:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    return str(Exited(status)) if (status := process.wait(_POLL)) else ""
                self._tick()
            return f"took longer than its timeout of {self._recipe.timeout:g} s"
        finally:
            if process.poll() is None:
                kill_descendants(process.pid)
                process.kill()
            kill_group(process.pid)
            process.wait()


def _gist(output: str) -> str:
    """Some programs put the error first, before a page of help, and others last."""
    words = [word[:_MOST_SAID] for word in output.split()]
    return " ".join(words if len(words) <= 2 * _WORDS_SAID else [*words[:_WORDS_SAID], "…", *words[-_WORDS_SAID:]])


class _Decoder(Format):
    """Unless the recipe gives a signature, it reads only what its own solver has just written."""

    def __init__(self, recipe: Recipe, to_png: Callable[[bytes], bytes]) -> None:
        self.name, self._to_png = recipe.title or recipe.name, to_png
        self.signature = (recipe.signature or _NO_FILE).encode()
        self.suffixes = [recipe.suffix] if recipe.signature else []

    def read(self, data: bytes, frame: int) -> Frame:
        image = read_frame(self._to_png(data), "the decoder's picture", frame).image
        return Frame(image.pixels, profile=image.profile)
