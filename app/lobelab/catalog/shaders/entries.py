"""Turns a function in a user's shader into a model, by generating the `bsdf_eval` that calls it."""

import re
from collections.abc import Iterator
from typing import Any

from lobelab.catalog.names import CONTRACT, SIGNATURE
from lobelab.catalog.shaders import usage, vocabulary
from lobelab.catalog.shaders.binding import Binder, Hints, with_true_built_ins
from lobelab.catalog.shaders.candidates import best_overload, is_distribution
from lobelab.catalog.shaders.module import ENTRY, CheckedFunction, Module, ParsedModule
from lobelab.catalog.shaders.vocabulary import WI, WO, P
from lobelab.compiler import build, builtins, tree
from lobelab.compiler.definitions import generated
from lobelab.compiler.passes.control import structs_of
from lobelab.compiler.scope import Undefined
from lobelab.compiler.tokens import Place
from lobelab.compiler.types import a, is_sampler
from lobelab.compiler.unit import Definition, Unit, unused_name
from lobelab.errors import nearest

_NAME = re.compile(r"[A-Za-z_]\w*(?:(?:::|\.)\w+)*", re.ASCII)
_HORIZON = "1e-7"  # as in core/geometry.glsl
_DIVISORS = {"f_cos": f"{WI}.z", "pi_f": "3.14159265", "pi_f_cos": f"(3.14159265 * {WI}.z)"}
_COLORS = {"float": "vec3({})", "vec3": "{}", "vec4": "{}.rgb"}


class Model:
    """`unit` is to be linked. `notes` say what was left out, and `meanings` how names were bound."""

    def __init__(
        self,
        program: CheckedFunction,
        returns: str,
        place: Place,
        hints: Hints | None = None,
    ) -> None:
        self.notes: list[str] = []
        unit, function = _apart_from_the_host(program)
        unit = self._without_a_screen(unit)
        outputs = (d for d in unit if "out" in getattr(d.node, "qualifiers", ()))
        plain = {d: Definition.of(d.node.but(qualifiers=())) for d in outputs}
        unit = Unit(plain.get(d, d) for d in unit)  # a fragment's output is just a variable
        self._structs = structs_of(unit)
        binder = Binder(unit, geometry=True, hints=hints)
        self.notes += _alpha_notes(unit, function)
        body = self._body(unit, function, binder, returns)
        unit = binder.globals_bound(engine_inputs(unit))
        samplers = "".join(f"uniform sampler2D {name};" for name in binder.samplers)
        evaluation = generated(f"{samplers}\n{SIGNATURE} {{\n{body}\n}}", place)
        self.unit = unit + with_true_built_ins(evaluation, builtins.NAMES)
        self.parameters = tuple(binder.parameters.values())
        self.meanings = binder.meanings
        if names := ", ".join(binder.unknown_geometry):
            self.notes.append(
                f"{names} may be geometry, but became a parameter; an expression can pass it"
            )

    def _body(self, unit: Unit, function: tree.Function, binder: Binder, returns: str) -> str:
        lines = [f"if (min({WI}.z, {WO}.z) <= {_HORIZON}) {{ return vec3(0.0); }}"]
        taken = {"p", "wi", "wo", P, WI, WO, *self._structs}
        passed: list[str] = []
        outputs: list[str] = []
        for argument in function.arguments:
            name, kind = unused_name(argument.name, taken), argument.type
            taken.add(name)
            is_output = "out" in argument.qualifiers or (
                "inout" in argument.qualifiers and function.result.type == "void"
            )
            if is_output and "inout" in argument.qualifiers and kind in self._structs:
                value, results = self._in_and_out(unit, argument, binder)
                outputs += (c for f in results for c in self._colors(f"{name}.{f.name}", f.type))
            elif is_output:
                value = binder.zero(kind, argument.place)
                outputs += self._colors(name, kind)
            else:
                value = _bound(argument, usage.signs(unit, function, argument), binder)
            if is_sampler(kind) or (value in (WI, WO) and not argument.qualifiers):
                passed.append(value)
            else:
                lines.append(f"{kind} {name} = {value};")
                passed.append(name)
        call, kind = f"{function.name}({', '.join(passed)})", function.result.type
        if kind == "void":
            lines.append(f"{call};")
        elif kind in _COLORS:
            outputs = [_COLORS[kind].format(call)]
        else:
            lines.append(f"{kind} {(name := unused_name('result', taken))} = {call};")
            outputs = list(self._colors(name, kind))
        if not outputs:
            problem = f"the entry gives {a(kind)}, where a float or a colour is needed"
            raise function.place.error(problem.replace("a void", "nothing"))
        if kind not in _COLORS:
            self.notes.append(f"the entry's value is {' + '.join(outputs)}")
        value = " + ".join(outputs)
        if returns in _DIVISORS:
            value = f"{f'({value})' if len(outputs) > 1 else value} / {_DIVISORS[returns]}"
        return "\n".join([*lines, f"return {value};"])

    def _in_and_out(
        self, unit: Unit, argument: tree.Declare, binder: Binder
    ) -> tuple[str, list[tree.Declare]]:
        """An `inout` struct's initial value, and its result fields: those that are written to."""
        kind, place = argument.type, argument.place
        fields = self._structs[kind].fields
        targets = (t for d in unit for node in tree.walk(d.node) for t in tree.targets(node))
        members = (n for t in targets for n in tree.walk(t) if isinstance(n, tree.Member))
        written = {member.name for member in members if member.owner.type == kind}
        results = [
            field
            for field in fields
            if field.name in written or not written  # if none is, the struct is written whole
            if not vocabulary.geometry(field.name, field.type)
        ]
        values = (
            binder.value((argument.name, field.name), field.type, place)
            if field not in results and field.name in binder.fields_read
            else binder.zero(field.type, place)
            for field in fields
        )
        return f"{kind}({', '.join(values)})", results

    def _colors(self, name: str, kind: str) -> Iterator[str]:
        """The colour fields of a result. A scalar in a struct is more likely a pdf."""
        if kind in ("vec3", "vec4"):
            yield _COLORS[kind].format(name)
        for field in self._structs[kind].fields if kind in self._structs else ():
            yield from self._colors(f"{name}.{field.name}", field.type)

    def _without_a_screen(self, unit: Unit) -> Unit:
        """Replaces derivatives by 0 and removes `discard`, as a BRDF has no neighbouring pixels."""
        found: dict[str, None] = {}

        def change(node: Any) -> Any:
            if isinstance(node, tree.Jump) and node.keyword == "discard":
                found["discard"] = None
                return []
            is_derivative = (
                isinstance(node, tree.Call)
                and node.role == "builtin"
                and node.name in builtins.DERIVATIVES
            )
            if is_derivative or (isinstance(node, tree.Global) and node.name in builtins.VARIABLES):
                found[node.name] = None
                return build.literal(node.place, node.type, node.name == "gl_FrontFacing")
            return node

        unit = unit.changed(change)
        if found:
            self.notes.append(
                f"there are no neighbouring pixels, so Lobelab ignores {', '.join(found)}"
            )
        return unit


def model_of(module: Module, entry: str, returns: str) -> Model:
    return Model(_program(module, entry), returns, Place(module.shader.path, 1), module.hints)


def _program(module: Module, entry: str) -> CheckedFunction:
    if entry == module.own_entry or not _NAME.fullmatch(entry):
        return module.program(entry)
    functions = module.functions()
    if overloads := [function for function in functions if function.name == entry]:
        return module.program(best_overload(overloads))
    if isinstance(module, ParsedModule):  # a function that cannot be read has its own reason
        for definition in module.unit.by_name.get(entry, ()):
            if definition.kind in ("function", "junk"):
                module.checker(module.unit).signature(definition)
    program = module.program(entry)
    is_free = [argument.name for argument in program.function.arguments] == [entry]
    # An unknown parameter on its own is more likely a misspelt function.
    if is_free and not (vocabulary.geometry(entry) or vocabulary.canonical(entry)):
        names = {function.name.lower(): function.name for function in functions}
        hint = f"; did you mean {names[meant]}?" if (meant := nearest(entry, names)) else ""
        error = Undefined(*ENTRY, f"the file has no such function{hint}")
        error.name = entry
        raise error
    return program


def _bound(argument: tree.Declare, signs: set[int], binder: Binder) -> str:
    """An argument's value. A direction that is negated at every use points at the surface."""
    name = argument.name
    is_unknown = not vocabulary.geometry(name, argument.type)
    if not signs and is_unknown and vocabulary.may_be_geometry(name, argument.type):
        return binder.zero(argument.type, argument.place)  # it is not used
    value = binder.value((name,), argument.type, argument.place)
    if signs == {-1} and value in (WI, WO) and "dir" in name.lower():
        binder.meanings[name] = f"-{binder.meanings[name]}"
        return f"-{value}"
    return value


def _alpha_notes(unit: Unit, entry: tree.Function) -> Iterator[str]:
    """Notes for an NDF that receives `roughness` unchanged, through any calls, but treats it as α."""
    functions = [d.function for d in unit if d.kind == "function"]
    nodes = [node for function in functions for node in tree.walk(function)]
    written = {name for function in functions for name in tree.written(function)}
    made = {n.type for n in nodes if isinstance(n, tree.Call) and n.role == "constructor"}
    made |= {t.owner.type for n in nodes for t in tree.targets(n) if isinstance(t, tree.Member)}
    # The variables that hold it, each with whether it came from a field of an input struct.
    holders = {each.symbol: False for each in entry.arguments if each.name == "roughness"}

    def follow(value: tree.Expr | None, symbol: tree.Symbol) -> None:
        if (
            isinstance(value, tree.Local)
            and value.symbol in holders
            and value.symbol not in written
        ):
            holders.setdefault(symbol, holders[value.symbol])
        is_input = isinstance(value, tree.Member) and value.owner.type not in made
        if is_input and getattr(value, "name", "") == "roughness":
            holders.setdefault(symbol, True)

    for function in reversed(functions):  # a caller before those that it calls
        for argument in function.arguments if is_distribution(function.name) else ():
            is_it = argument.symbol in holders and argument.symbol not in written
            if is_it and usage.takes_alpha(unit, function, argument.name):
                fix = (
                    "so here it is not"
                    if holders[argument.symbol]
                    else "pass alpha to make roughness"
                )
                yield f"{function.name}() takes roughness for α; {fix} perceptual"
                return
        for node in tree.walk(function):
            if isinstance(node, tree.Declare):
                follow(node.value, node.symbol)
            elif isinstance(node, tree.Call) and node.role == "function":
                taken = usage.callee(unit, node).arguments
                for value, argument in zip(node.arguments, taken, strict=True):
                    follow(value, argument.symbol)


def _apart_from_the_host(program: CheckedFunction) -> tuple[Unit, tree.Function]:
    """Renames the user's globals that would clash with Lobelab's or GLSL's names."""
    unit, function = program
    ours = (n for n in unit.names if n == "Params" or n.startswith(CONTRACT) or n in builtins.NAMES)
    functions = (n for n in ours if unit.by_name[n][0].kind != "global" or n.startswith(CONTRACT))
    names = {name: unused_name(f"own_{name}", unit.names) for name in functions}
    root = next(definition for definition in unit if definition.node is function)
    return unit.renamed(names), root.renamed(names).function


def engine_inputs(unit: Unit) -> list[str]:
    """The globals that an engine would set: uniforms, varyings, and those that no code here sets."""
    written = {name for d in unit if d.kind == "function" for name in tree.written(d.node)}
    return [
        node.name
        for node in (definition.node for definition in unit)
        if isinstance(node, tree.Declare)
        and (
            {"uniform", "in"} & set(node.qualifiers)
            or (not node.value and node.name not in written)
        )
    ]
