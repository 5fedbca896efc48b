"""The ranking that the fit panel shows."""

from collections.abc import Sequence

from imgui_bundle import imgui

from lobelab.analysis.fitting import Fit
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em

_ERROR = "The root mean square of ln(f cos + 0.01) less the measurement's: 0.1 is about 10%."


def fit_table(fits: Sequence[Fit], selected: Fit | None) -> Fit | None:
    """Draws it, and returns the fit that was clicked."""
    clicked, flags = None, imgui.TableFlags_.borders_inner_h | imgui.TableFlags_.no_saved_settings
    imgui.begin_child("results")
    if imgui.begin_table("fits", 3, flags):
        imgui.table_setup_column("Model", imgui.TableColumnFlags_.width_fixed, em(9))
        imgui.table_setup_column("Error", imgui.TableColumnFlags_.width_fixed, em(3))
        imgui.table_setup_column("On a bound", imgui.TableColumnFlags_.width_stretch)
        imgui.table_headers_row()
        for place, fit in enumerate(fits, 1):
            if _row(fit, place if len(fits) > 1 else None, fit is selected):
                clicked = fit
        imgui.end_table()
    imgui.end_child()
    return clicked


def _row(fit: Fit, place: int | None, selected: bool) -> bool:
    """A fit that has a place among others keeps to one line."""
    imgui.table_next_column()
    text = f"{place}. {fit.model}" if place else fit.model
    clicked = imgui.selectable(text, selected, imgui.SelectableFlags_.span_all_columns)[0]
    if imgui.is_item_hovered():
        settings = "\n".join(f"{name} = {value}" for name, value in fit.settings.items())
        widgets.tooltip("\n\n".join(filter(None, [settings, fit.warning, f"Error: {_ERROR}"])))
    imgui.table_next_column()
    imgui.text(f"{fit.error:.3f}")
    imgui.table_next_column()
    listed = ", ".join(fit.at_bounds)
    if place and imgui.calc_text_size(listed).x > imgui.get_content_region_avail().x:
        listed = f"{len(fit.at_bounds)} values"
    widgets.paragraph(listed, theme.WARNING)
    return clicked
