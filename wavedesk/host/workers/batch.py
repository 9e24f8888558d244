"""Many runs through one pool, with only a few pictures in memory at a time."""

import queue
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from wavedesk.host.workers import messages
from wavedesk.host.workers.loading import for_a_worker, load_apart
from wavedesk.host.workers.pool import Pool
from wavedesk.host.workers.ticket import Ticket
from wavedesk.imaging.prepare import Preparation
from wavedesk.imaging.read import Opened
from wavedesk.model.budget import Budget
from wavedesk.model.errors import Error, UsageError
from wavedesk.model.image import Image, is_about_no_data, tags_of, with_tags
from wavedesk.model.machine import cores
from wavedesk.model.metric import Score
from wavedesk.model.result import Result


@dataclass(frozen=True)
class Run:
    """`order` is the run's place among those asked for. It has a `result`, an `error` or `refused` losses."""

    order: int
    picture: Path
    solver: str
    budget: Budget
    original: Image | None = None
    result: Result | None = None
    error: str | None = None
    is_wrong_call: bool = False
    scores: Mapping[str, Score] = field(default_factory=dict)
    refused: tuple[str, ...] = ()


@dataclass(frozen=True)
class Whole:
    """Asks for every band of each file and, unless `only_frame`, every frame.

    `on_progress` hears how much of a file that has several is done.
    """

    only_frame: bool = False
    on_progress: Callable[[Path, float], object] = lambda *_: None

    def is_more_than(self, opened: Opened, how: Preparation) -> bool:
        """Whether what is asked for is more than this picture."""
        if opened.frames > 1 and not self.only_frame:
            return True
        if how.bands:
            return len(how.bands) > opened.image.planes
        return opened.may_be_frames or opened.bands > opened.image.planes


def run_batch(
    pool: Pool,
    pictures: Sequence[Path],
    solvers: Sequence[str],
    budgets: Sequence[Budget],
    preparation: Preparation = Preparation(),  # noqa: B008 - it is frozen
    stopped: Callable[[], bool] = lambda: False,
    weights: bytes | None = None,
    tell: Callable[[str], None] = lambda _: None,
    metrics: Sequence[str] = (),
    with_maps: bool = False,
    strict: bool = False,
    whole: Whole | None = None,
) -> Iterator[Run]:
    """Yield each run as it ends. A picture that cannot be read fails its own runs and no others.

    `tell` hears the notices of each picture. Each of `metrics` is a request of its own, so that it fails alone.
    If `strict`, a run with any loss is refused, and is not even solved if reading the picture lost something.
    With `whole`, the budgets must be largest errors.
    """
    ended: queue.Queue[Run] = queue.Queue()
    tickets: dict[int, Ticket] = {}

    def submit(order: int, picture: Path, solver: str, budget: Budget, image: Image) -> None:
        def listen(event: messages.Event) -> None:
            if isinstance(event, messages.Finished) and strict and event.outcome.losses:
                ended.put(Run(order, picture, solver, budget, image, refused=event.outcome.losses))
            elif isinstance(event, messages.Finished):
                ended.put(Run(order, picture, solver, budget, image, result=event.outcome))
            elif isinstance(event, messages.Failed):
                ended.put(
                    Run(order, picture, solver, budget, image, error=event.message, is_wrong_call=event.wrong_call)
                )

        tickets[order] = pool.submit(messages.Compress(image, solver, budget, weights=weights), listen)

    def submit_whole(order: int, picture: Path, solver: str, budget: Budget, source: Path | bytes, how: Whole) -> None:
        def listen(event: messages.Event) -> None:
            run = Run(order, picture, solver, budget)
            if isinstance(event, messages.Progress):
                how.on_progress(picture, event.fraction)
            elif isinstance(event, messages.Failed):
                ended.put(replace(run, error=event.message, is_wrong_call=event.wrong_call))
            elif isinstance(event, messages.Finished) and (result := event.outcome[1]):
                scores = {
                    metric: f"{metric} judges one picture. Choose one with --frame or --bands." for metric in metrics
                }
                original = with_tags(result.image, losses=event.outcome[0])
                ended.put(replace(run, original=original, result=result, scores=scores))
            elif isinstance(event, messages.Finished):
                ended.put(replace(run, refused=tuple(event.outcome[0])))

        request = messages.CompressWhole(source, picture.name, preparation, how.only_frame, solver, budget, strict)
        tickets[order] = pool.submit(request, listen)

    def measure(run: Run, result: Result, metric: str) -> None:
        def listen(event: messages.Event) -> None:
            if (score := messages.score_in(event)) is not None:
                ended.put(replace(run, scores={**run.scores, metric: score}))

        tickets[run.order] = pool.submit(messages.Measure(run.original, result.image, metric, with_maps), listen)

    def drain(down_to: int) -> Iterator[Run]:
        while not ended.empty() or (len(tickets) > down_to and not stopped()):
            try:
                run = ended.get(timeout=0.1)
            except queue.Empty:
                continue
            if run.result and len(run.scores) < len(metrics) and not stopped():
                measure(run, run.result, metrics[len(run.scores)])
            else:
                del tickets[run.order]
                yield run

    settings = [(solver, budget) for budget in budgets for solver in solvers]
    try:
        for index, picture in enumerate(pictures):
            yield from drain(cores())
            if stopped():
                return
            numbered = list(enumerate(settings, index * len(settings)))
            try:
                source = for_a_worker(picture)
                first = (
                    replace(preparation, bands=preparation.bands and preparation.bands[:4]) if whole else preparation
                )
                opened = load_apart(pool, source, picture.name, first, stopped)
                image = preparation.apply(opened.image)
            except Error as error:
                if stopped():
                    break
                is_wrong = isinstance(error, UsageError)
                if whole and is_about_no_data(error):  # its other frames may have some
                    for order, setting in numbered:
                        submit_whole(order, picture, *setting, source, whole)
                    continue
                yield from (
                    Run(order, picture, *setting, error=str(error), is_wrong_call=is_wrong)
                    for order, setting in numbered
                )
                continue
            if whole and whole.is_more_than(opened, preparation):
                del opened, image
                for order, setting in numbered:
                    submit_whole(order, picture, *setting, source, whole)
                continue
            if strict and (losses := tuple(tags_of(image).losses)):
                yield from (Run(order, picture, *setting, image, refused=losses) for order, setting in numbered)
                continue
            for notice in image.notices:
                tell(f"{picture.name}: {notice}")
            for order, setting in numbered:
                submit(order, picture, *setting, image)
        yield from drain(0)
    finally:
        for ticket in tickets.values():
            ticket.cancel()
