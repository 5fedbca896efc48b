"""The dialog that asks where the BRDF is in an engine's shader."""

from imgui_bundle import imgui

from lobelab.viewer.dialogs.modal import begin_dialog
from lobelab.viewer.state.entries import EntryChoice
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Workbench

_RETURNS = {
    None: "not stated: f",
    "f": "f",
    "f_cos": "f times the light's cosine",
    "pi_f": "f times pi",
    "pi_f_cos": "f times pi and the cosine",
}
_ENTRY_HELP = (
    "The name of a function, or an expression in the file's language. N, T, B, L, V, H and dot "
    "products such as NoL are the geometry; roughness, alpha, f0 and other names become sliders."
)
_MOST_ROWS = 6


def draw_entry_dialog(bench: Workbench) -> None:
    """For the first of the session's choices. It makes way while a file is being chosen."""
    session = bench.session
    choice = session.entry_choices[0]
    if not begin_dialog(f"The BRDF in {choice.shader.path.name}###Entry", em(36)):
        return
    _candidates(choice)
    widgets.label("Entry", _ENTRY_HELP)
    with theme.code_font():
        flags = imgui.InputTextFlags_.word_wrap | imgui.InputTextFlags_.enter_returns_true
        flags |= imgui.InputTextFlags_.ctrl_enter_for_new_line
        size = (-0.01, 3 * imgui.get_text_line_height() + em(0.5))
        entered, choice.entry = imgui.input_text_multiline("##entry", choice.entry, size, flags)
    widgets.label("It returns", "What the entry's value holds besides the BRDF.")
    if said := widgets.combo("returns", _RETURNS[choice.shader.returns], list(_RETURNS.values())):
        returns = next(name for name, text in _RETURNS.items() if text == said)
        choice.shader = choice.shader.replace(returns=returns)
    widgets.label("Macros", "Defined before the file is read, with spaces between them.")
    choice.defines = imgui.input_text_with_hint("##defines", "NAME NAME=VALUE", choice.defines)[1]
    _files(bench, choice)
    if choice.problem:
        widgets.paragraph(choice.problem, theme.ERROR)
    imgui.spacing()

    done = False
    if imgui.button("Open", (em(6), 0)) or entered:
        with session.reporting():
            done = choice.accept(session.can_compile)
    imgui.same_line()
    is_escaped = imgui.is_key_pressed(imgui.Key.escape) and not imgui.get_io().want_text_input
    if imgui.button("Cancel", (em(6), 0)) or is_escaped or done:
        session.entry_choices.remove(choice)
    if bench.files.is_open or choice not in session.entry_choices:
        imgui.close_current_popup()
    imgui.end_popup()


def _candidates(choice: EntryChoice) -> None:
    if not choice.candidates:
        return
    widgets.label("Candidates", "The likeliest first. Click one to make it the entry.")
    rows = min(len(choice.candidates), _MOST_ROWS + 0.5)
    height = rows * imgui.get_text_line_height_with_spacing() + em(0.4)
    if imgui.begin_list_box("##candidates", (-0.01, height)):
        with theme.code_font():
            for number, entry in enumerate(choice.candidates):
                if imgui.selectable(f"{widgets.elided(entry)}###{number}", entry == choice.entry)[
                    0
                ]:
                    choice.entry, choice.problem = entry, ""
        imgui.end_list_box()


def _files(bench: Workbench, choice: EntryChoice) -> None:
    rows = (
        ("Read first", "A file that the engine puts before this one", choice.shader.with_files),
        ("Includes", "Any file in a folder of includes", choice.shader.include),
    )
    for (name, about, paths), add in zip(
        rows, (choice.add_file, choice.add_includes_beside), strict=True
    ):
        with widgets.scoped(name):
            widgets.label(name, f"{about}.")
            if imgui.button(f"{widgets.ADD}###add"):
                bench.files.ask_open(about, (), add)
            for number, path in enumerate(paths):
                text = f"{path.name}  {widgets.REMOVE}"
                widgets.same_line_if_room(imgui.calc_text_size(text).x + em(1))
                if imgui.button(f"{text}###{number}"):
                    choice.remove(path)
                widgets.tooltip(f"Remove {path}")
