"""Leaving the viewer without losing edits."""

from collections.abc import Callable

from lobelab.viewer.state.questions import Question
from lobelab.viewer.workbench import Workbench


def may_quit(bench: Workbench, leave: Callable[[], None]) -> bool:
    """If not, the user is asked, and the answer may call `leave`. This draws nothing."""
    session, names = bench.session, [path.name for path in bench.unsaved()]
    if session.modified:
        names.append(session.path.name if session.path else "this scene")
    if not names and (still := bench.picture_saver.still):
        text = f"{still.path.name} is still being rendered."
        session.question = Question("Quit", text, {"Quit without it": leave})
        return False
    if not names:
        return True

    def save_and_leave() -> None:
        if not bench.save_edits():
            return
        if session.modified:
            session.save(session.path, leave)
        else:
            leave()

    text = f"There are unsaved edits in {' and '.join(names)}."
    if session.modified and session.is_kept:
        text += " Either way, the scene stays among the recent sessions."
    if still := bench.picture_saver.still:
        text += f" Quitting gives up {still.path.name}, which is still being rendered."
    answers = {"Save and quit": save_and_leave, "Quit without saving": leave}
    session.question = Question("Quit", text, answers)
    return False
