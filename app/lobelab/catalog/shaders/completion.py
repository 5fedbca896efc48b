"""Type-checks a user's linked model, and normalises it to the form of the library's models."""

from typing import Any

from lobelab.catalog.names import CONTRACT
from lobelab.catalog.parameters import GLSL_TYPES
from lobelab.catalog.shaders.binding import Binder, expression, with_true_built_ins
from lobelab.catalog.shaders.vocabulary import WI, WO, P
from lobelab.catalog.source import is_in_library, is_users_code
from lobelab.catalog.variant import Variant
from lobelab.compiler import builtins, tree
from lobelab.compiler.checker import TypeChecker, reached
from lobelab.compiler.definitions import generated
from lobelab.compiler.passes.effects import in_written_order
from lobelab.compiler.passes.global_arguments import global_to_argument
from lobelab.compiler.passes.global_values import with_constant_globals
from lobelab.compiler.passes.named_constants import macro_names, with_named_constants
from lobelab.compiler.passes.size import check_size
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Definition, Unit, unused_name

_GIVEN = {P: ("Params", "p"), WI: ("vec3", "wi"), WO: ("vec3", "wo")}


def completed(unit: Unit, variant: Variant, own: frozenset[str]) -> Unit:
    """`own` are the names that the model's files define, as opposed to its children's.

    All of the user's code is checked, so that an error in it never goes unseen. Its uniforms are
    then read from `Params`, and its globals have constant values.
    """
    place = Place(variant.source.path, 1)
    theirs = {d.name for d in unit if d.name in own and is_users_code(d)} - {"main"}
    if overridden := frozenset(theirs & builtins.NAMES):
        ours = with_true_built_ins(Unit(d for d in unit if is_in_library(d.path)), overridden)
        changed = iter(ours)
        unit = Unit(next(changed) if is_in_library(d.path) else d for d in unit)
    if uniforms := uniforms_in(Unit(d for d in unit if d.name in theirs)):
        unit = Binder(unit, variant.parameters).globals_bound(uniforms)
    unit = _with_whole_constructors(unit, variant)
    given = generated(
        " ".join(f"uniform {kind} {name};" for name, (kind, _) in _GIVEN.items()), place
    )
    entries = {name for name in unit.names if name.startswith(CONTRACT)}
    unit += given
    roots = (d for d in unit if d.name in entries or (d.name in theirs and is_users_code(d)))
    unit = reached(TypeChecker(unit), roots)
    check_size(unit, entries)

    # A prefix takes the place of CONTRACT, so that an export has the name that the user wrote.
    stem = CONTRACT if variant.source.code is None else "own_"
    renamed = {name: unused_name(stem + name, unit.names) for name in overridden}
    macros = macro_names(Unit(filter(is_users_code, unit))) - theirs - entries
    aside = {name: unused_name(f"lobelab_{name}", unit.names) for name in macros & unit.names}
    unit = with_named_constants(unit.renamed(renamed | aside))
    theirs |= set(renamed.values())
    unit = in_written_order(unit, lambda definition: definition.name in theirs)
    unit = with_constant_globals(
        unit,
        {d.name for d in unit if d.name in entries and d.name in theirs},
        afresh=variant.source.code is not None,
        only=lambda definition: definition.name in theirs,
    )
    for name, (kind, called) in _GIVEN.items():
        if name in unit.names:
            unit = _passed(unit, name, kind, called, place)
    return unit


def uniforms_in(unit: Unit) -> list[str]:
    """The uniforms that the code uses; for a model, only the code that its hooks reach."""
    hooks = [name for name in unit.names if name.startswith(CONTRACT)]
    used = {name for d in (unit.reachable_from(hooks) if hooks else unit) for name in d.mentions}
    nodes = (d.node for d in unit if d.kind == "global" and d.name in used)
    return [n.name for n in nodes if isinstance(n, tree.Declare) and "uniform" in n.qualifiers]


def _passed(unit: Unit, name: str, kind: str, called: str, place: Place) -> Unit:
    def supplied(function: tree.Function) -> tuple[tree.Function, tree.Declare] | None:
        for argument in function.arguments:
            is_it = kind == "Params" or (
                function.name.startswith(CONTRACT) and argument.name == called
            )
            if is_it and argument.type == kind and "out" not in argument.qualifiers:
                return function, argument
        return None

    argument = tree.Declare(place, tree.TypeName(place, kind).of(kind), tree.Symbol(called))
    return global_to_argument(unit, name, argument, supplied)


def _with_whole_constructors(unit: Unit, variant: Variant) -> Unit:
    """`Params(...)` lists the declared parameters. Those that were uniforms come after them."""
    fields = [p for p in variant.parameters if p.kind in (*GLSL_TYPES, "material")]

    def change(node: Any) -> Any:
        if not isinstance(node, tree.Call) or node.name != "Params":
            return node
        rest = [p.name for p in fields[len(node.arguments) :] if not p.is_declared]
        values = (expression(f"{P}.{name}", node.place) for name in rest)
        return node.but(arguments=(*node.arguments, *values)) if rest else node

    def with_them(definition: Definition) -> Definition:
        return definition.changed(change) if "Params" in definition.mentions else definition

    return Unit(map(with_them, unit))
