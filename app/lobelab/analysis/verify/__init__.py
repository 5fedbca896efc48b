"""Compiles an exported text with the tools at hand, runs it, and compares it with the library."""

from lobelab.analysis.verify.report import Comparison, Verification, verify, verify_text

__all__ = ["Comparison", "Verification", "verify", "verify_text"]
