"""One live picture: a draft while things change, then refined until it stops changing."""

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from lobelab.errors import LobelabError
from lobelab.gpu.device import Device
from lobelab.gpu.target import Target
from lobelab.render.film import Film
from lobelab.render.live.budget import TimeBudget, accumulating
from lobelab.render.live.compositor import Compositor, Look, Quad
from lobelab.render.live.draft import Draft
from lobelab.render.live.patches import Patches
from lobelab.render.live.silhouette import Silhouette
from lobelab.render.scene import Display, Shot

# A driver that affords this many samples of every pixel in a frame needs no draft.
FULL_QUALITY = 16

# Of a draft's time. Large patches may overrun it, since without them maps and mirrors are blurred.
_RESIDUAL_SHARE = 0.5
_PATCHES_SHARE = 1.5
_FULL_QUALITY_SHARE = 2  # which is worth a slower frame

_FIRST_MILESTONE = 4
_FIRST_CHECKED = 16

# Converged when doubling the samples moves the picture by less than this, as an RMS out of 1.
_CONVERGED = 0.4 / 255


class LivePicture:
    """Of one shot, or of two to compare. Call `want`, `work` and `show` in each frame."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self.films: list[Film] = []
        self.stale = False  # it shows something other than what is wanted
        self.error = ""
        self._shots: tuple[Shot, ...] = ()
        self._size, self._most_samples, self._revision = (0, 0), 1, 0
        self._draft_budget, self._budget = TimeBudget(device), TimeBudget(device)
        self._compositor: Compositor | None = None
        self._silhouette: Silhouette | None = None
        self._drafts: list[Draft] = []
        self._patches = Patches(device)
        self._has_draft = False  # of the present shots
        self._refinement: Generator[None] | None = None
        self._look: Look = (Display(), None)
        self._shown: tuple[Any, ...] = ()  # the look, the draft's number and the films' samples
        self._drafted = 0  # counts the drafts
        self._milestone = 0  # the samples at which the films were last worth showing
        self._converged = False

    @property
    def size(self) -> tuple[int, int]:
        """Of `picture`, which may not yet be the one that is wanted."""
        return self._compositor.size if self._compositor else self._size

    @property
    def picture(self) -> Target | None:
        """sRGB bytes. After an error there is none, since the last would be of something else."""
        return self._compositor.picture if self._compositor and self._shown else None

    @property
    def quads(self) -> list[Quad]:
        """The same in parts, which is quicker for a window to show."""
        return self._compositor.quads if self._compositor and self._shown else []

    @property
    def samples(self) -> int:
        """At full size."""
        return min((film.samples for film in self.films), default=0)

    @property
    def is_refined(self) -> bool:
        """There is no more work, though the picture may still be fading in."""
        return not self.stale and (bool(self.error) or self._has_enough)

    @property
    def _has_enough(self) -> bool:
        return self._converged or self._milestone >= self._most_samples

    @property
    def done(self) -> bool:
        return self.is_refined and not (self._compositor and self._compositor.is_fading)

    def want(
        self, shots: Sequence[Shot], size: tuple[int, int], most_samples: int, revision: int = 0
    ) -> None:
        """Say what it is to show, and from which revision of its files. `work` gets it there."""
        if (tuple(shots), size, revision) != (self._shots, self._size, self._revision):
            self._shots, self._size, self._revision, self.stale = tuple(shots), size, revision, True
        self._most_samples = most_samples

    def work(self, seconds: float) -> None:
        """For about that long: a draft if it is stale, or else a step of refinement."""
        for _ in self.working(seconds):
            pass

    def working(self, seconds: float) -> Iterator[None]:
        """The same, but it yields where it would wait for the driver, so that another can work."""
        self._budget.seconds = seconds
        try:
            if self.stale:
                self.stale, self.error = False, ""
                for _ in self._restarting(seconds):
                    self._device.flush()
                    yield
            elif not self.is_refined:
                self._refinement = self._refinement or self._refining()
                next(self._refinement)
        except LobelabError as error:
            self.error = str(error)
            self.release()

    def show(self, display: Display, wipe: float | None) -> None:
        """Bring `picture` up to date."""
        self._look = look = (display, wipe)
        if (compositor := self._compositor) is None or self._silhouette is None:
            return
        is_final = not self._has_draft or self._has_enough
        state = (look, self._drafted, (self._milestone, is_final))
        if state != self._shown:
            new_look, new_draft, new_samples = (
                not self._shown or self._shown[n] != state[n] for n in range(3)
            )
            if new_look or not self._has_draft:
                compositor.cut()
            else:
                compositor.hold()
            if self._has_draft and not is_final and (new_look or new_draft):
                compositor.develop_drafts(self._drafts, self._patches, self._silhouette, look)
            if self._milestone and (new_look or new_samples):
                compositor.develop_films(self.films, look)
                if is_final:
                    compositor.show_films()
                    self._has_draft = False  # even if more samples are asked for later
                elif new_samples:
                    compositor.weigh_films(
                        self._milestone, (self._milestone / self._most_samples) ** 2
                    )
            self._shown = state
        compositor.fade()

    def release(self) -> None:
        self._stop_refining()
        for resource in (self._compositor, self._silhouette, *self._drafts):
            if resource:
                resource.release()
        self._compositor, self._silhouette, self._drafts = None, None, []

    def _stop_refining(self) -> None:
        if self._refinement:
            self._refinement.close()
        for film in self.films:
            film.release()
        self.films, self._refinement, self._milestone, self._converged = [], None, 0, False

    def _restarting(self, seconds: float) -> Iterator[None]:
        device, shots, size = self._device, self._shots, self._size
        self._stop_refining()
        if not (self._compositor and self._silhouette and self._compositor.size == size):
            self.release()
            self._compositor = Compositor(device, size)
            self._silhouette = Silhouette(device, size)
        self._compositor.restart()
        self._shown = ()

        pixels, self._budget.seconds = math.prod(size) * len(shots), _FULL_QUALITY_SHARE * seconds
        samples = min(int(self._budget.affordable / pixels), self._most_samples)
        # The first is always a draft: nothing is timed yet, and a drag should find it compiled.
        self._has_draft = samples < min(FULL_QUALITY, self._most_samples) or not self._drafted
        self._drafted += 1
        if not self._has_draft:
            with self._budget.timing(pixels * samples):
                self._load_films()
                for film in self.films:
                    film.add(samples)
            self._milestone = samples
            return

        while len(self._drafts) > len(shots):
            self._drafts.pop().release()
        while len(self._drafts) < len(shots):
            self._drafts.append(Draft(device, size, self._draft_budget))
        changed = [
            (draft, shot)
            for draft, shot in zip(self._drafts, shots, strict=True)
            if draft.key != (shot, self._revision)
        ]
        self._draft_budget.seconds = _RESIDUAL_SHARE * seconds / max(len(changed), 1)
        for draft, shot in changed:
            white = 2.0 ** -self._look[0].exposure
            yield from draft.starting(shot, self._silhouette, self._revision, white)
        yield from self._patches.marking(self._drafts, self._silhouette)
        self._patches.fill(self._drafts, _PATCHES_SHARE * seconds)

    def _load_films(self) -> None:
        with ExitStack() as stack:
            films = [stack.enter_context(Film(self._device, s, self._size)) for s in self._shots]
            stack.pop_all()
        self.films = films

    def _refining(self) -> Generator[None]:
        """Better drafts first, which gain more from their time than the first full-size samples."""
        if self._has_draft and self._silhouette:
            yield from self._completing_patches()
            for draft in self._drafts:
                for is_new in draft.improving(self._budget, self._most_samples):
                    if is_new:
                        for _ in self._patches.marking(self._drafts, self._silhouette):
                            pass
                        yield from self._completing_patches()
                    yield
            self._load_films()
        earlier = None
        while True:
            doubled = max(_FIRST_MILESTONE, 1 << self.samples.bit_length())
            for _ in accumulating(self.films, min(doubled, self._most_samples), self._budget):
                yield
            if self.samples == doubled >= _FIRST_CHECKED:
                shown = self._roughly_shown()
                moved = math.inf if earlier is None else np.sqrt(np.mean((shown - earlier) ** 2))
                self._converged, earlier = bool(moved < _CONVERGED), shown
            self._milestone = self.samples
            yield

    def _completing_patches(self) -> Generator[None]:
        if not self._patches.is_complete:
            yield from self._patches.completing(self._drafts, self._budget.seconds)
            self._drafted += 1

    def _roughly_shown(self) -> Any:
        light = np.nan_to_num(np.stack([film.read()[::2, ::2] for film in self.films]), posinf=0)
        return np.sqrt(np.abs(light) / (1 + np.abs(light)))
