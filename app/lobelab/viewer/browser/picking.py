"""What picking an item does to the scene, and matching the look afterwards. No widgets here."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lobelab.analysis.switching import switch_model
from lobelab.catalog.search import Item
from lobelab.material import Material
from lobelab.render.scene import Scene
from lobelab.viewer.state.fibre_view import with_fitting_shape
from lobelab.viewer.state.reloading import trial_run
from lobelab.viewer.state.session import Session
from lobelab.viewer.workers.jobs import Job

Change = Callable[[Material], Material]


@dataclass(frozen=True)
class MaterialSlot:
    """One of the scene's materials, or a part of it."""

    index: int
    slots: tuple[str, ...] = ()

    def inside(self, slot: str) -> "MaterialSlot":
        return MaterialSlot(self.index, (*self.slots, slot))

    def find(self, scene: Scene) -> Material | None:
        found = scene.materials[self.index].material if self.index < len(scene.materials) else None
        for slot in self.slots:
            found = found and found.children.get(slot)
        return found

    def change(self, scene: Scene, change: Change) -> Scene:
        def changed(material: Material, slots: tuple[str, ...]) -> Material:
            if not slots:
                return change(material)
            return material.replace(**{slots[0]: changed(material.children[slots[0]], slots[1:])})

        if self.find(scene) is None:  # the scene's file has changed meanwhile
            return scene
        entry = scene.materials[self.index]
        return scene.with_entry(
            entry.with_material(changed(entry.material, self.slots)), self.index
        )


@dataclass(frozen=True)
class Offer:
    """After a change of model: the look that was left behind."""

    place: MaterialSlot
    look: Material
    result: Material
    is_matched: bool = False


class Picker:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._offer: Offer | None = None
        self.job: Job | None = None
        self._fitted: Material | None = None

    def pick(self, item: Item, place: MaterialSlot, beside: bool = False) -> None:
        """`beside` adds it to the scene's materials. The caller ends the gesture."""
        session, old = self._session, place.find(self._session.scene)
        if item.kind == "file" and (beside or not place.slots):
            session.open(item.source, beside)
            self._offer, new = None, place.find(session.scene)
            if old and new and new.source.shader and new.source.path == Path(item.source):
                self._offer = Offer(place, old, new)  # a shader is a model like any other
            return
        session.tell("")
        with session.reporting():
            new, before = trial_run(Material(item.source)), session.scene
            if beside or old is None:
                session.scene = session.scene.adding(new)
            elif item.kind != "model":
                session.scene = place.change(session.scene, new.with_maps_of)
                self._offer = None
            else:
                result = switch_model(old, new)
                session.scene = place.change(session.scene, lambda _: result)
                passing = self._offer and (self._offer.place, self._offer.result) == (place, old)
                self._offer = Offer(
                    place, self._offer.look if self._offer and passing else old, result
                )
            session.scene = with_fitting_shape(session.scene, before)
            session.opened.append(item.source)

    def look_to_match(self, place: MaterialSlot) -> Material | None:
        """For as long as the place has the model that it was given."""
        offer, present = self._offer, place.find(self._session.scene)
        if not (offer and present and offer.place == place and present.name == offer.result.name):
            return None
        is_done = present == offer.look or (offer.is_matched and present == offer.result)
        return None if is_done else offer.look

    def match(self, place: MaterialSlot) -> None:
        self.cancel()
        if look := self.look_to_match(place):
            self._session.tell("")
            self._fitted = place.find(self._session.scene)
            self.job = Job(_match_look, look, self._fitted)

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()
        self.job = None

    def poll(self) -> None:
        """Call in each frame. An edit meanwhile wins over the fit."""
        session, job, offer = self._session, self.job, self._offer
        if job is None:
            return
        session.busy = True
        if offer is None or offer.place.find(session.scene) != self._fitted:
            self.cancel()
            session.tell("The match was cancelled, as the material has changed.")
        elif not job.poll():
            self.job = None
            if job.error:
                session.tell(job.error, error=True)
                return
            match = job.result
            session.end_gesture()
            session.edit(lambda scene: offer.place.change(scene, lambda _: match.material))
            session.end_gesture()
            self._offer = Offer(offer.place, offer.look, match.material, is_matched=True)
            how = "as near as it can" if match.difference > 0.02 else "closely"
            session.tell(
                f"{match.material.source.title} matches {offer.look.name} {how}: their pictures "
                f"differ by {match.difference:.1%}. Ctrl+Z goes back."
            )


def _match_look(look: Material, model: Material, **keywords: Any) -> Any:
    from lobelab.analysis.fitting.look import match_look  # the window does without the fitting

    return match_look(look, model, **keywords)
