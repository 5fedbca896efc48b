"""D, G and F have the same colours in the formula and in the probe."""

from lobelab.viewer.ui import theme

TERM_COLORS = {
    "D": theme.color_of("#f0a868"),
    "G": theme.color_of("#7fd0a0"),
    "F": theme.color_of("#c0a8f8"),
}
