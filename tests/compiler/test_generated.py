"""Printing, each pass and each translation keep the values of random programs.

The values come from the generator's own evaluation in NumPy. For many more programs:
LOBELAB_SEEDS=100:400 ./run test tests/compiler
"""

import re
from functools import cache

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.analysis.verify import runners
from lobelab.analysis.verify.report import RUNNERS
from lobelab.analysis.verify.tools import validate
from lobelab.catalog.library import library_source
from lobelab.catalog.link import link_plain
from lobelab.catalog.variant import choose
from lobelab.compiler import tree
from lobelab.compiler.checker import typed
from lobelab.compiler.definitions import parse
from lobelab.compiler.passes import (
    control,
    effects,
    exits,
    global_arguments,
    helpers,
    loop_guard,
    overloads,
)
from lobelab.compiler.passes.global_values import with_constant_globals
from lobelab.compiler.passes.hoisting import LanguageFeatures
from lobelab.compiler.passes.named_constants import with_named_constants
from lobelab.compiler.passes.strict import strict
from lobelab.compiler.printers.glsl import GlslPrinter
from lobelab.compiler.printers.hlsl import HlslPrinter
from lobelab.compiler.printers.wgsl import WgslPrinter
from lobelab.export import TARGETS
from tests.compiler.programs import CALL, DECLARATIONS, PARAMS, program, seeds
from tests.export.needs import with_tools
from tests.support.kernels import run_glsl

ENTRY = ["bsdf_eval"]
NOTHING = LanguageFeatures(*[False] * len(LanguageFeatures._fields))


def assert_runs(code, made, call=CALL):
    np.testing.assert_array_equal(run_glsl(code, call, made.wi, made.wo), made.values)


def printed(unit):
    return GlslPrinter().code(unit, unit.names)


def notes(text):
    return set(re.findall(r"note\d+", text))


def nodes(unit, *kinds):
    return [node for each in unit for node in tree.walk(each.node) if isinstance(node, kinds)]


@cache
def checked(seed, has_effects=False):
    made = program(seed, has_effects, portable=False)
    return typed(parse(PARAMS + made.text)), made


@pytest.mark.parametrize("seed", seeds(8))
def test_the_generator_agrees_with_the_driver(seed):
    made = program(seed, False, portable=False)
    assert_runs(PARAMS + made.text, made)


@pytest.mark.parametrize("seed", seeds(8))
def test_printing_keeps_values_and_comments_and_reparses_to_the_same_text(seed):
    unit, made = checked(seed)
    for each in (parse(PARAMS + made.text), unit):
        code = printed(each)
        assert notes(code) == notes(made.text)
        assert_runs(code, made)
        assert printed(parse(code)) == code
    assert printed(typed(parse(code))) == code


def _library(name):
    return link_plain(choose(library_source(f"passes/{name}"), {})).unit


def _strict(unit):
    changed = strict(unit, _library("strict"))
    assert any(call.name.startswith("strict_") for call in nodes(changed, tree.Call))
    return changed


def _loop_guard(unit):
    changed, places = loop_guard.guarded(unit, lambda _: True)
    assert len(places) == sum(c.name == loop_guard.OVERRUN for c in nodes(changed, tree.Call))
    # It fires only if a loop's count is not begun anew, as none has more than 4 turns.
    return parse("bool loop_overrun(inout int turns, int loop) { return ++turns > 4; }") + changed


def _control(unit):
    changed = control.simplified(unit)
    for case in nodes(changed, tree.Case):
        assert any(isinstance(node, tree.Jump) for node in tree.walk(case))
    # Once no case falls through, their order is nothing to the result.
    return changed.changed(
        lambda n: n.but(cases=n.cases[::-1]) if isinstance(n, tree.Switch) else n
    )


def _helpers(unit):
    changed = helpers.with_helpers(unit, HlslPrinter.missing | WgslPrinter.missing, "made")
    assert all(call.name != "mod" for call in nodes(changed, tree.Call))
    return changed.changed(helpers.plain_constructor)


def _overloads(unit):
    changed = overloads.without_overloads(unit)
    assert len(changed.names) == len(changed.definitions)
    return changed


def _global_values(unit):
    changed = with_constant_globals(unit, ENTRY, afresh=True)
    assert all(d.node.qualifiers or not d.node.value for d in changed if d.kind == "global")
    return changed


def _threading(unit):
    changed = global_arguments.without_global_variables(with_constant_globals(unit, ENTRY), ENTRY)
    assert all(d.node.qualifiers for d in changed if d.kind == "global")
    return effects.in_written_order(typed(changed), lambda _: True)


def _exits(unit):
    changed = exits.with_one_return(exits.without_switches(control.simplified(unit)))
    assert not nodes(changed, tree.Switch)
    assert sum(jump.keyword == "return" for jump in nodes(changed, tree.Jump)) <= len(
        unit.definitions
    )
    return changed


def _renaming(unit):
    """Globals take the names of locals, and of each other."""
    names = sorted(unit.names - {"bsdf_eval", "Params"})
    theirs = [*names[1:], "sum"]
    return unit.renamed(dict(zip(names, theirs, strict=True)))


def _pruning(unit):
    changed = (unit + parse("float unused() { return missing(); }")).reachable_from(ENTRY)
    assert "unused" not in changed.names
    return changed


PASSES = {
    "strict": _strict,
    "loop guard": _loop_guard,
    "control": _control,
    "helpers": _helpers,
    "overloads": _overloads,
    "global values": _global_values,
    "threading": _threading,
    "named constants": with_named_constants,
    "exits": _exits,
    "renaming": _renaming,
    "pruning": _pruning,
}


@pytest.mark.parametrize("seed", seeds(4))
@pytest.mark.parametrize("name", PASSES)
def test_a_pass_keeps_values(name, seed):
    unit, made = checked(seed)
    assert_runs(printed(PASSES[name](unit)), made)


@pytest.mark.parametrize("seed", seeds(12))
def test_effects_happen_from_left_to_right(seed):
    unit, made = checked(seed, has_effects=True)
    assert_runs(printed(effects.in_written_order(unit, lambda _: True)), made)
    hoisted = typed(effects.as_statements(control.simplified(unit), NOTHING))
    assert_runs(printed(hoisted), made)
    statements = {node.value for node in nodes(hoisted, tree.Evaluate)}
    steps = {loop.step for loop in nodes(hoisted, tree.Loop)}
    assert set(nodes(hoisted, tree.Assign, tree.Increment)) <= statements | steps


@pytest.fixture
def model(tmp_path):
    def write(made):
        (path := tmp_path / "generated.glsl").write_text(DECLARATIONS + made.text)
        return Material(path)

    return write


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("target", ["glsl", "glsl-es", "hlsl", "wgsl", "godot", "metal", "osl"])
def test_an_export_keeps_values(target, seed, model):
    made, constants = program(seed, True, portable=target == "godot"), seed % 3 == 2
    code = lobelab.export(model(made), target, constants=constants)
    call = f"brdf_eval({'brdf_params(), ' * (not constants)}a, b)"
    rows = runners.packed([(made.wi, made.wo)])
    if target in RUNNERS:
        values = with_tools(RUNNERS[target], code, [call], rows)
    else:
        version = "330 core" if target == "glsl" else "300 es"
        shader = runners.glsl_shader(TARGETS[target].runnable(code), [call], version)
        values = with_tools(runners.run_fragment, shader, rows)
        with_tools(validate, shader)
    np.testing.assert_array_equal(values, made.values)
