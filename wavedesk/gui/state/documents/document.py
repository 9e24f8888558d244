"""A comparison with its pictures, its scenes and its history: the thing that is saved."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from wavedesk.exhibit import typed_figures
from wavedesk.exhibit.setup import Scene, Slide, scenes_among
from wavedesk.exhibit.storage import Saved
from wavedesk.gui.state.documents import following
from wavedesk.gui.state.documents.file import File
from wavedesk.gui.state.documents.history import State
from wavedesk.gui.state.documents.timeline import Timeline
from wavedesk.gui.state.panes.picture import Picture
from wavedesk.report.shading import ColourMap


class Document(Timeline):
    """The ways in which pictures and slides come and go, and what of them is saved."""

    @property
    def has_unsaved_scenes(self) -> bool:
        return bool(self.scenes) and not self.file.holds(self.scenes)

    @property
    def has_unsaved_work(self) -> bool:
        return self.has_unsaved_scenes or self.has_unsaved_weights

    @property
    def has_unsaved_weights(self) -> bool:
        return any(picture.weights not in (None, *self.file.weights) for picture in self.pictures)

    def show(self, picture: Picture) -> None:
        """One of its pictures, which must be loaded, under the same panes."""
        if picture is not self._comparison.picture:
            self._change(picture=picture, setup=self._carried_to(picture), colour_map=None)
        elif not self.last_scene:
            self.explore()

    def show_frame(self, frame: Picture, is_alike: bool) -> None:
        """It replaces the picture on show, unless that has scenes. One that `is_alike` takes its setup too."""
        if (last := self._comparison.picture) is None:
            return
        setup, at = self._comparison.setup, self.pictures.index(last) + 1
        frame.weights = last.weights if is_alike else None
        if not is_alike or len(setup.solvers) < len(setup.panes):  # another program's file is of the last frame
            setup = self._carried_to(frame)
        stays = self._has_scenes(last) or last.weights != frame.weights
        pictures = (*self.pictures[: at if stays else at - 1], frame, *self.pictures[at:])
        self._change(pictures=pictures, picture=frame, setup=setup, colour_map=None)

    def set_colour_map(self, colour_map: ColourMap) -> None:
        self._inspection.set(colour_map=colour_map)
        self._record()

    def add(self, pictures: Sequence[Picture], shown: Picture, in_place: bool = False) -> None:
        """They replace a lone picture or, `in_place`, the one on show, unless it holds any work.

        They replace the whole tour, unless the user has made it their own.
        """
        if self.file.is_tour and not (in_place or self.has_unsaved_work):
            setup = self._carried_to(shown).model_copy(update={"names": ()})
            self._become(State(tuple(pictures), shown, setup, (), File()))
            self._inspection.set(mode="grid", layer="picture", plane=None)
            return
        last, before = self._comparison.picture, self.pictures
        at = before.index(last) + 1 if last and in_place else len(before)
        start = at - bool(last and (in_place or len(before) == 1) and not self._holds_work(last))
        file = self.file if before[:start] or before[at:] else File()  # Save must not overwrite an unrelated comparison
        after = (*before[:start], *pictures, *before[at:])
        self._become(State(after, shown, self._carried_to(shown), self.scenes, file))

    def replace(self, successors: Mapping[Picture, Picture]) -> None:
        """The one for the picture on show must be loaded, and is shown. A picture that holds work stays."""
        if (last := self._comparison.picture) is None:
            return
        pictures: list[Picture] = []
        for each in self.pictures:
            stays = each not in successors or self._holds_work(each)
            if stays:
                pictures.append(each)
            if not stays or each is last:
                pictures.append(successors[each])
        shown = successors[last]
        self._change(pictures=tuple(pictures), picture=shown, setup=self._carried_to(shown), colour_map=None)

    def remove(self, picture: Picture) -> None:
        """With its scenes. It must not be the one on show."""
        scenes = tuple(each for each in self.scenes if not (isinstance(each, Scene) and each.picture == picture.serial))
        index = next((at for at, each in enumerate(scenes) if each is self.slide), None)
        self._change(
            pictures=tuple(each for each in self.pictures if each is not picture), scenes=scenes, selected=index
        )

    def start_anew(self) -> None:
        if picture := self._comparison.picture:
            self._change(pictures=(picture,), scenes=(), file=File())

    def add_scene(self) -> None:
        if self._comparison.picture:
            self.insert(Scene(name=f"Scene {self._next_place() + 1}", **self.as_scene()))

    def insert(self, slide: Slide) -> None:
        """After the selected one, or else at the end. It is then selected."""
        at = self._next_place()
        self.set_scenes((*self.scenes[:at], slide, *self.scenes[at:]), at)

    def edit_scene(self, index: int, gesture: str = "", **words: str) -> None:
        slide = self.scenes[index].model_copy(update=words)
        slide = typed_figures.after_rewording(slide) if isinstance(slide, Scene) else slide
        self.set_scenes(self.with_slide(index, slide), self.scene_index, gesture)

    def mark_saved(
        self, file: File, scenes: tuple[Slide, ...], weights: Sequence[bytes | None], path: Path | None
    ) -> None:
        file.path, file.scenes, file.is_tour = path, scenes, file.is_tour and path is None
        file.weights = [*weights, *(scene.setup.weights for scene in scenes_among(scenes))]
        self.changed.emit()

    def restore(
        self,
        pictures: tuple[Picture, ...],
        saved: Saved,
        path: Path | None,
        is_tour: bool = False,
        is_saved: bool = True,
    ) -> None:
        """Unless it `is_saved`, it is work that `path` does not hold yet."""
        scenes = tuple(
            each.model_copy(update={"picture": pictures[each.picture].serial}) if isinstance(each, Scene) else each
            for each in saved.scenes
        )
        weights = [*(each.weights for each in pictures), saved.setup.weights]
        weights += [scene.setup.weights for scene in scenes_among(scenes)]
        file = File(path, scenes, weights, is_tour and bool(scenes)) if is_saved else File(path)
        index = following.selected_in(saved)
        self._become(State(pictures, pictures[saved.shown], saved.setup, scenes, file, selected=index), view=saved.view)

    def _next_place(self) -> int:
        return len(self.scenes) if self.scene_index is None else self.scene_index + 1

    def _has_scenes(self, picture: Picture) -> bool:
        return any(scene.picture == picture.serial for scene in scenes_among(self.scenes))

    def _holds_work(self, picture: Picture) -> bool:
        return picture.weights is not None or self._has_scenes(picture)
