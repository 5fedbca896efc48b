"""Structs and arrays, for languages that cannot return them, copy them or have them at all."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.checker import typed
from lobelab.compiler.passes.components import is_path
from lobelab.compiler.passes.control import structs_of
from lobelab.compiler.passes.helper_maker import HelperMaker
from lobelab.compiler.tree import Declare, Expr, Stmt
from lobelab.compiler.types import array_of, base_of, element_of, is_array, length_of
from lobelab.compiler.unit import Definition, Unit

Leaf = tuple[tuple[str, ...], str]  # the names of the fields that lead to it, and its type

MAX_LEAVES = 256


def with_results_as_outputs(unit: Unit, is_moved: Callable[[str], bool]) -> Unit:
    """For a checked unit with no overloads. Calls become comma expressions, for effects.py to hoist."""

    def is_moved_call(node: Any) -> bool:
        return isinstance(node, tree.Call) and node.role == "function" and is_moved(node.type)

    def into(call: Any, target: Expr) -> Expr:
        arguments, takes = (*call.arguments, target), (*call.takes, f"out {call.type}")
        return call.but(arguments=arguments, takes=takes, type="void")  # type: ignore[no-any-return]

    def function(node: tree.Function) -> tree.Function:
        output, result = build.variable(node.place, "result", node.result.type)

        def statement(each: Any) -> list[Stmt]:
            before: list[Stmt] = []

            def inner(part: Any) -> Any:
                if isinstance(part, tree.Block | tree.Case):
                    return tree.mapped(part, lambda s: statement(s) if isinstance(s, Stmt) else s)
                if not is_moved_call(part := tree.mapped(part, inner)):
                    return part
                declared, held = build.variable(part.place, "held", part.type)
                before.append(declared)
                return tree.Binary(part.place, ",", into(part, held), held).of(part.type)

            def stored(value: Any, target: Expr) -> Stmt:
                if is_moved_call(value):
                    return tree.Evaluate(value.place, into(tree.mapped(value, inner), target))
                return build.assign(target, inner(value))

            if isinstance(each, tree.Jump) and each.value and is_moved(node.result.type):
                store = stored(each.value, result).but(above=each.above, remark=each.remark)
                after = [store, tree.Jump(each.place, "return")]
            elif isinstance(each, Declare) and is_moved_call(each.value):
                after = [each.but(value=None, qualifiers=()), stored(each.value, build.use(each))]
            else:
                after = [inner(each)]
            return before + after

        node = node.but(body=tree.mapped(node.body, statement))
        if not is_moved(node.result.type):
            return node
        statements = node.body.statements
        is_last = isinstance(statements[-1], tree.Jump)
        return node.but(
            result=build.type_name(node.place, "void"),
            arguments=(*node.arguments, output.but(qualifiers=("out",))),
            body=node.body.but(statements=statements[: len(statements) - is_last]),
        )

    return typed(
        Unit(Definition.of(function(d.function)) if d.kind == "function" else d for d in unit)
    )


def with_fields_of_variables(unit: Unit, prefix: str) -> Unit:
    """For a checked unit. `f(x).y` becomes a call, since some grammars want a variable before the dot."""
    return _FieldAccessors(unit, prefix).result()


class _FieldAccessors(HelperMaker):
    def rule(self, node: Any) -> Any:
        if not isinstance(node, tree.Member) or isinstance(tree.root_of(node), tree.Local):
            return node
        return self.call(f"{node.name}_of", node.type, [node.owner], lambda a: node.but(owner=a[0]))


def without_array_copies(unit: Unit) -> Unit:
    """For a checked unit whose writes are statements. Each copy becomes a loop."""

    def copy(target: Expr, source: Expr) -> list[Stmt]:
        place, kind = target.place, element_of(target.type)

        def at(array: Expr, index: Expr) -> Expr:
            return tree.Index(place, array, index).of(kind)

        if isinstance(source, tree.ArrayValue):
            items = enumerate(source.arguments)
            return [build.assign(at(target, build.literal(place, "int", i)), x) for i, x in items]
        counter, i = build.variable(place, "i", "int", build.literal(place, "int", 0))
        test = tree.Binary(place, "<", i, build.literal(place, "int", length_of(target.type)))
        body = build.block(place, build.assign(at(target, i), at(source, i)))
        step = tree.Increment(place, "++", i, True).of("int")
        return [tree.Loop(place, "for", test.of("bool"), body, (counter,), step)]

    def change(node: Any) -> Any:
        value: Any = getattr(node, "value", None)
        if not (isinstance(node, Stmt) and value and is_array(value.type)):
            return node
        if isinstance(node, Declare) and not isinstance(value, tree.ArrayValue):
            return [node.but(value=None, qualifiers=()), *copy(build.use(node), value)]
        return copy(value.target, value.value) if isinstance(value, tree.Assign) else node

    return Unit(d.changed(change) if d.kind == "function" else d for d in unit)


def with_local_arrays(unit: Unit) -> Unit:
    """For a checked unit. A constant global array is declared in each function that reads it."""
    arrays = {d.name: d.node for d in unit if isinstance(d.node, Declare) and is_array(d.node.type)}

    def function(definition: Definition) -> Definition:
        used = (name for name in arrays if name in definition.uses)
        own = {name: arrays[name].but(symbol=tree.Symbol(name)) for name in used}

        def change(node: Any) -> Any:
            is_own = isinstance(node, tree.Global) and node.name in own
            return build.use(own[node.name]) if is_own else node

        node = definition.changed(change).function
        body = node.body.but(statements=(*own.values(), *node.body.statements))
        return Definition.of(node.but(body=body)) if own else definition

    return Unit(function(d) if d.kind == "function" else d for d in unit if d.name not in arrays)


def leaves_of(kind: str, structs: build.Structs) -> Iterator[Leaf]:
    """A struct's leaf fields, flattened. An array of structs gives an array per field."""
    if base_of(kind) not in structs:
        yield (), kind
    elif is_array(kind):
        for path, leaf in leaves_of(element_of(kind), structs):
            yield path, array_of(leaf, length_of(kind))
    else:
        for field in structs[kind].fields:
            for path, leaf in leaves_of(field.type, structs):
                yield (field.name, *path), leaf


def compound_structs(unit: Unit) -> build.Structs:
    """The structs that are array elements or contain arrays or structs, except parameters."""
    structs = structs_of(unit)
    nodes = (node for definition in unit for node in tree.walk(definition.node))
    found = {base_of(n.type) for n in nodes if isinstance(n, Declare) and is_array(n.type)}
    for name, struct in reversed(structs.items()):  # each comes after those that it holds
        found.update(base_of(field.type) for field in struct.fields if name in found)
    for name, struct in structs.items():
        may_hold = structs.keys() - found if name.endswith("_Params") else ()
        kinds = (field.type for field in struct.fields if field.type not in may_hold)
        if any(is_array(kind) or kind in structs for kind in kinds):
            found.add(name)
    return {name: struct for name, struct in structs.items() if name in found}


def without_structs(unit: Unit, structs: build.Structs, entries: Collection[str]) -> Unit:
    """Each of these becomes a variable for each field. Only the entries keep arguments that they never read.

    For a checked unit with none of them as a global, a result or a side of `?:`, whose writes are statements.
    """
    kept: dict[str, list[bool]] = {}  # for each function, which of its arguments remain
    definitions = []
    comments: list[str] = []  # a struct's, which go above the next function
    for definition in unit:
        if definition.kind == "function":
            splitter = _Splitter(structs, kept)
            node: tree.Function = splitter.visit(definition.node)
            read = {each.symbol for each in tree.walk(node.body) if isinstance(each, tree.Local)}
            idle = set() if node.name in entries else splitter.made - read
            kept[node.name] = [each.symbol not in idle for each in node.arguments]
            arguments = tuple(each for each in node.arguments if each.symbol not in idle)
            above, comments = (*comments, *node.above), []
            definitions.append(Definition.of(node.but(arguments=arguments, above=above)))
        elif struct := structs.get(definition.name):
            comments += filter(None, struct.above)
            for field in struct.fields:
                remarks = (text for text in (*field.above, field.remark) if text.startswith("//"))
                comments += (f"//   {field.name}:{text[2:]}" for text in remarks)
        else:
            definitions.append(definition)
    return typed(Unit(definitions))


class _Splitter:
    def __init__(self, structs: build.Structs, kept: dict[str, list[bool]]) -> None:
        self._structs, self._kept = structs, kept
        self._parts: dict[tree.Symbol, list[Expr]] = {}
        self.made: set[tree.Symbol] = set()

    def _is_split(self, node: Any) -> bool:
        return isinstance(node, Expr | Declare) and base_of(node.type) in self._structs

    def visit(self, node: Any) -> Any:
        if isinstance(node, Declare) and self._is_split(node):
            return self._declared(node)
        if isinstance(node, tree.Evaluate) and self._is_split(node.value):
            return self._assigned(node)
        if isinstance(node, tree.Member) and self._is_split(node.owner):
            return self._leaves(node)[0]
        if isinstance(node, tree.Call) and node.role == "function":
            arguments = [leaf for each in node.arguments for leaf in self._leaves(each)]
            pairs = zip(arguments, self._kept[node.name], strict=True)
            return node.but(arguments=tuple(a for a, stays in pairs if stays), breaks=(), takes=())
        if isinstance(node, tree.Loop) and any(map(self._is_split, node.start)):
            before = [each for first in node.start for each in self.visit(first)]
            return [*before, self.visit(node.but(start=()))]
        if isinstance(node, tree.Loop) and self._is_split(node.step):
            raise node.place.error("a loop's step cannot assign a struct here; do it in the body")
        return tree.mapped(node, self.visit)

    def _declared(self, node: Declare) -> list[Stmt]:
        leaves = list(leaves_of(node.type, self._structs))
        if len(leaves) > MAX_LEAVES:
            raise node.place.error(f"this target takes a struct of {MAX_LEAVES} fields at most")
        values = self._leaves(node.value) if node.value else [None] * len(leaves)
        parts = [
            build.variable(node.place, "_".join([node.name.rstrip("_"), *path]), kind, value)[0]
            for (path, kind), value in zip(leaves, values, strict=True)
        ]
        for part in parts:
            part.qualifiers = tuple(word for word in node.qualifiers if word != "const")
        parts[0].above, parts[-1].remark = node.above, node.remark
        self._parts[node.symbol] = list(map(build.use, parts))
        self.made.update(part.symbol for part in parts)
        return list(parts)

    def _assigned(self, node: tree.Evaluate) -> list[Stmt]:
        if not isinstance(write := node.value, tree.Assign):
            return []  # a value with no effect
        made: list[Stmt] = []
        target, value = write.target, write.value
        targets, values = self._leaves(target), self._leaves(value)
        root = tree.variable_of(target)
        later = (each for part in (*tree.parts(target)[1:], value) for each in tree.walk(part))
        if any(getattr(each, "symbol", None) is root for each in later) and not is_path(value):
            saved = [build.variable(node.place, "value", each.type, each) for each in values]
            made, values = [declared for declared, _ in saved], [use for _, use in saved]
        made += map(build.assign, targets, values)
        made[0].above, made[-1].remark = node.above, node.remark
        return made

    def _leaves(self, node: Expr) -> Sequence[Expr]:
        if isinstance(node, tree.Member) and self._is_split(node.owner):
            paths = (path for path, _ in leaves_of(node.owner.type, self._structs))
            pairs = zip(paths, self._leaves(node.owner), strict=True)
            return [leaf for path, leaf in pairs if path[0] == node.name]
        if not self._is_split(node):
            return [self.visit(node)]
        if isinstance(node, tree.Local):
            return self._parts[node.symbol]
        if isinstance(node, tree.Index):
            index = self.visit(node.index)
            arrays = self._leaves(node.owner)
            return [tree.Index(node.place, a, index).of(element_of(a.type)) for a in arrays]
        assert isinstance(node, tree.Call | tree.ArrayValue)
        parts = list(map(self._leaves, node.arguments))
        if isinstance(node, tree.Call):
            return [leaf for part in parts for leaf in part]
        columns = zip(*parts, strict=True)
        return [build.construct(node.place, array_of(c[0].type, len(c)), c) for c in columns]
