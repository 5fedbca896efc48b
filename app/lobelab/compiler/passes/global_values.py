"""Removes non-constant initialisers of globals, which only desktop GLSL allows."""

from collections.abc import Callable, Collection
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.checker import TypeChecker, typed
from lobelab.compiler.definitions import generated
from lobelab.compiler.passes.control import structs_of
from lobelab.compiler.unit import Definition, Unit, unused_name


def with_constant_globals(
    unit: Unit,
    entries: Collection[str],
    prefix: str = "",
    afresh: bool = False,
    can_fold: Callable[[tree.Expr], bool] = lambda _: True,
    only: Callable[[Definition], bool] = lambda _: True,
) -> Unit:
    """Makes the initialisers constant, in a type-checked unit in dependency order.

    A global that is never written becomes a constant or a function. Any other is initialised when
    one of the `entries` is first called. With `afresh`, every global is initialised on each call,
    as if each call were a new pixel.
    """
    written = {n for d in unit for n in tree.written(d.node)}
    scope, structs = TypeChecker(unit).scope(), structs_of(unit)
    varying: set[str] = set()  # the globals that are written to, and whatever reads one
    constants: set[str] = set()
    functions: set[str] = set()
    assignments: list[tree.Stmt] = []

    def called(node: Any) -> Any:
        is_function = isinstance(node, tree.Global) and node.name in functions
        return (
            tree.Call(node.place, node.name, (), role="function").of(node.type)
            if is_function
            else node
        )

    definitions = []
    for definition in unit:
        if definition.name in written or not varying.isdisjoint(definition.uses):
            varying.add(definition.name)
        if not functions.isdisjoint(definition.uses):
            definition = definition.changed(called)
        node = definition.node
        if (
            isinstance(node, tree.Declare)
            and set(node.qualifiers) <= {"const"}
            and only(definition)
        ):
            value = node.value or build.zero(node.place, node.type, structs)
            folds = scope.is_constant(value, constants) and can_fold(value)
            if node.name not in varying and folds:
                constants.add(node.name)
                node = node.but(value=value, qualifiers=("const",))
            elif node.name not in varying:
                functions.add(node.name)
                body = build.block(node.place, tree.Jump(node.place, "return", value))
                function = tree.Function(node.place, node.type_name, node.name, (), body)
                node = function.but(above=node.above, remark=node.remark)
            elif afresh or not folds:
                assignments.append(
                    build.assign(tree.Global(node.place, node.name).of(node.type), value)
                )
                node = node.but(value=None)
            definition = Definition.of(node)
        definitions.append(definition)
    if not assignments:
        return Unit(definitions)
    return typed(_starting_with(Unit(definitions), entries, prefix, assignments, afresh))


def _starting_with(
    unit: Unit, entries: Collection[str], prefix: str, statements: list[tree.Stmt], afresh: bool
) -> Unit:
    place = statements[0].place
    stems = ("reset_globals" if afresh else "set_globals", "globals_are_set")
    name, flag = (unused_name(f"{prefix}_{stem}".lstrip("_"), unit.names) for stem in stems)
    once = f"bool {flag} = false; void {name}() {{ if ({flag}) return;\n{flag} = true; }}"
    *flags, empty = generated(f"void {name}() {{}}" if afresh else once, place)
    body = empty.function.body
    setter = empty.function.but(body=tree.Block(place, (*body.statements, *statements)))

    def change(node: Any) -> Any:
        if not isinstance(node, tree.Function) or node.name not in entries:
            return node
        call = tree.Evaluate(node.place, tree.Call(node.place, name, ()))
        return node.but(body=node.body.but(statements=(call, *node.body.statements)))

    return unit.changed(change) + Unit([*flags, Definition.of(setter)])
