"""How many combinations the tests try. LOBELAB_EXHAUSTIVE=1 tries all."""

import os

import pytest

EXHAUSTIVE = bool(os.environ.get("LOBELAB_EXHAUSTIVE"))

slow = pytest.mark.skipif(not EXHAUSTIVE, reason="set LOBELAB_EXHAUSTIVE=1")


def in_turn(items, turn, every=None):
    """Every so many of them, starting with the one whose turn it is; by default that one alone."""
    items = list(items)
    every = every or len(items)
    return items if EXHAUSTIVE else items[turn % every :: every]
