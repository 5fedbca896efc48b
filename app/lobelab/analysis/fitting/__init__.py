"""Fits a model's parameters to a measurement. See docs/measured.md."""

from lobelab.analysis.fitting.api import BoundWarning, Fit, fit, rank
from lobelab.analysis.fitting.sheet import comparison_sheet
from lobelab.analysis.fitting.tabulation import write_merl

__all__ = ["BoundWarning", "Fit", "comparison_sheet", "fit", "rank", "write_merl"]
