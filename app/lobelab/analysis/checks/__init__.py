"""Says whether a BRDF is right. See docs/checking.md."""

from lobelab.analysis.checks.report import NAMES, Finding, Report, Result
from lobelab.analysis.checks.run import check

__all__ = ["NAMES", "Finding", "Report", "Result", "check"]
