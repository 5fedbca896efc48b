"""What the export tests share, and outside tools.

A test skips where one is missing, or fails if LOBELAB_REQUIRE_TOOLS=1.
"""

import os
import re
from pathlib import Path

import pytest

import lobelab
from lobelab import Material
from lobelab.analysis.verify import verify
from lobelab.analysis.verify.tools import Unavailable
from lobelab.catalog.link import link
from tests.support.cases import variants_of

LANGUAGES = ("glsl", "glsl-es", "hlsl", "wgsl")
OFFLINE = ("osl", "vex", "rsl")
MORE_LANGUAGES = ("metal", "bevy", *OFFLINE)
ENGINES = ("shadertoy", "threejs", "godot", "brdf")


def lacking(reason):
    (pytest.fail if os.environ.get("LOBELAB_REQUIRE_TOOLS") == "1" else pytest.skip)(reason)


def with_tools(function, *args, **keywords):
    try:
        return function(*args, **keywords)
    except Unavailable as error:
        return lacking(str(error))


def assert_agrees(source, target, **options):
    result = verify(source, target, **options)
    assert not result.failed, f"{source!r}\n{result}"
    if result.missing:
        lacking("; ".join(result.missing))
    assert result.ok
    # Only a noisy model has any excuse.
    noisy = isinstance(source, Material) and "stochastic" in source.traits
    assert noisy or not any(each.strays for each in result.comparisons), str(result)
    return result


def sample_in_docs(language, page="export.md"):
    text = (Path(__file__).parents[2] / "docs" / page).read_text(encoding="utf-8")
    (sample,) = re.findall(rf"(?ms)^```{language}\n(.*?)^```", text)
    return sample


def exportable_variants(model):
    materials = (Material(model, **choices) for choices in variants_of(model))
    return [m for m in materials if "medium" not in link(m.variant).provides]


def _other_choices():
    """A material for each option that is not a default. A term counts once, whoever uses it."""
    seen = set()
    for model in sorted(lobelab.models(), key=lambda model: model != "microfacet"):
        for index, material in enumerate(exportable_variants(model)):
            terms = dict(material.variant.terms)
            chosen = {(name in terms or model, name, v) for name, v in material.variant.choices}
            if index and not chosen <= seen:
                yield material
            seen |= chosen


OTHER_CHOICES = list(_other_choices())
