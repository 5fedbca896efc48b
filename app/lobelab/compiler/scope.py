"""The type checker's traversal of one definition."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any, Protocol

from lobelab.compiler import build, builtins, tree
from lobelab.compiler import typing_rules as rules
from lobelab.compiler.builtins import Signature
from lobelab.compiler.constants import NotConstant
from lobelab.compiler.tokens import Place
from lobelab.compiler.tree import Declare, Expr, Stmt, mapped
from lobelab.compiler.types import (
    ALIASES,
    SHAPES,
    a,
    array_of,
    element_of,
    is_array,
    is_sampler,
    length_of,
    width_of,
)
from lobelab.compiler.unit import Definition, TopLevel, Unit
from lobelab.errors import ShaderError, nearest

MAX_ARRAY_LENGTH = 65_536
MAX_OVERLOADS = 256


class Undefined(ShaderError):
    """A name that nothing defines. A caller may know where it should have come from."""

    name = ""


class Globals(Protocol):
    """What a scope asks of the checker."""

    unit: Unit

    def node(self, definition: Definition) -> Any: ...
    def signature(self, function: Definition) -> Signature: ...
    def struct(self, name: str) -> tree.Struct | None: ...
    def value(self, node: Expr, local: Callable[[tree.Symbol], Declare] | None) -> Any: ...
    def is_before(self, definition: Definition, position: int) -> bool: ...


class Scope:
    """What is known within one definition. Each `_on_X` takes a node of the class X."""

    def __init__(self, checker: Globals, position: int) -> None:
        self.checker, self._position = checker, position
        self.needs: dict[Definition, None] = {}
        self.locals: dict[tree.Symbol, Declare] = {}
        self._function: tree.Function | None = None
        self._within: list[type] = []  # the loops and switches around this point

    def top_level(self, node: TopLevel) -> TopLevel:
        if not isinstance(node, tree.Function):
            return self.check(node)  # type: ignore[no-any-return]
        self._function = node.but(result=self.check(node.result))
        arguments = tuple(map(self.check, node.arguments))
        body = self.check(node.body)
        returns = (each for each in tree.walk(body) if isinstance(each, tree.Jump) and each.value)
        if self._function.result.type == "auto":  # it has one statement, which returns
            kind = build.type_name(node.place, tree.parts(body.statements[0])[0].type)  # type: ignore[attr-defined]
            return node.but(result=kind, arguments=arguments, body=body)
        if self._function.result.type != "void" and not next(returns, None):
            raise node.place.error(f"{node.name}() never returns {a(self._function.result.type)}")
        return self._function.but(arguments=arguments, body=body)

    def check(self, node: tree.Node) -> Any:
        if rule := getattr(self, f"_on_{type(node).__name__}", None):
            return rule(node)
        return mapped(node, self.check)

    def type(self, name: tree.TypeName) -> str:
        return self._on_TypeName(name).type

    def initial(self, value: Expr, kind: str, what: str) -> Expr:
        """Checks a variable's initial value. An unsized array takes its length from the value."""
        if isinstance(value, tree.ArrayValue) and value.type_name is None:
            return self._from_list(value, kind)
        checked: Expr = self.check(value)
        if kind == "auto" or (is_array(checked.type) and _fits(checked.type, kind)):
            return checked
        return rules.coerced(checked, kind, what)

    def is_constant(self, value: Expr, constants: Collection[str] = ()) -> bool:
        """Whether it is a GLSL 3.30 constant expression, counting the globals in `constants`."""
        for node in tree.walk(value):
            if isinstance(node, tree.Global) and node.name in constants:
                continue
            if isinstance(node, tree.Local | tree.Global):
                if "const" not in (each := self._declaration(node)).qualifiers or not each.value:
                    return False
            elif tree.targets(node) or getattr(node, "operator", "") == "," or _varies(node):
                return False
        return True

    def undefined(self, place: Place, name: str, what: str, known: Iterable[str]) -> ShaderError:
        for other in self.checker.unit.by_name.get(name, ()):
            return other.fault or place.error(f"{name} is {a(other.kind)}, not {a(what)}")
        names = {known.lower(): known for known in known}
        meant = nearest(name, names, cutoff=0.75)
        problem = f"'{name}' is not a type" if what == "type" else f"{name} is not defined"
        error = Undefined(*place, problem + (f"; did you mean {names[meant]}?" if meant else ""))
        error.name = name
        return error

    def _named(self, name: str, kind: str) -> list[Definition]:
        return [d for d in self.checker.unit.by_name.get(name, ()) if d.kind == kind]

    def _whole_number(self, node: Expr, what: str) -> int:
        checked = self.check(node)
        try:
            if checked.type in ("int", "uint"):
                return int(self.checker.value(checked, self.locals.__getitem__))
        except NotConstant:
            pass
        raise node.place.error(f"{what} must be a constant whole number")

    def _declaration(self, name: tree.Local | tree.Global) -> Declare:
        if isinstance(name, tree.Local):
            return self.locals[name.symbol]
        for definition in self._named(name.name, "global"):
            self.needs[definition] = None
            return self.checker.node(definition)  # type: ignore[no-any-return]
        if name.name in builtins.VARIABLES:
            return build.variable(name.place, name.name, builtins.VARIABLES[name.name])[0]
        known = [d.name for d in self.checker.unit if d.kind == "global"]
        known += [symbol.name for symbol in self.locals]
        raise self.undefined(name.place, name.name, "variable", known)

    def _writable(self, target: Expr) -> Expr:
        root = tree.root_of(target)
        if not isinstance(root, tree.Local | tree.Global):
            raise target.place.error("only a variable can be written to")
        if "const" in (declared := self._declaration(root)).qualifiers:
            raise target.place.error(f"{declared.name} is const, so it cannot be written to")
        name = (
            target.name if isinstance(target, tree.Member) and target.owner.type in SHAPES else ""
        )
        if len(set(name)) < len(name):
            raise target.place.error(f".{name} cannot be written to, as it repeats a letter")
        return target

    def _test(self, node: Expr) -> Expr:
        return rules.coerced(self.check(node), "bool", "a condition")

    def _on_TypeName(self, node: tree.TypeName) -> tree.TypeName:
        kind = node.name
        if structs := self._named(kind, "struct"):
            self.needs[structs[0]] = None
        elif kind not in SHAPES and kind not in ("void", "auto") and not is_sampler(kind):
            known = [*SHAPES, *(d.name for d in self.checker.unit if d.kind == "struct")]
            raise self.undefined(node.place, kind, "type", known)
        if not node.sizes:
            return node.but(type=kind)
        for size in reversed(node.sizes):
            length = None
            if not isinstance(size, tree.Literal) or size.text:
                length = self._whole_number(size, "an array's length")
                if not 0 < length * _count(kind) <= MAX_ARRAY_LENGTH:
                    limit = f"an array may have 1 to {MAX_ARRAY_LENGTH:,} elements"
                    raise size.place.error(f"{limit}, not {length * _count(kind):,}")
            kind = array_of(kind, length)
        made = build.type_name(node.place, kind)
        sizes = (  # a length keeps its name
            self.check(size) if isinstance(size, tree.Global) else number.but(macro=size.macro)
            for size, number in zip(node.sizes, made.sizes, strict=True)
        )
        return made.but(sizes=tuple(sizes), precision=node.precision)

    def _on_Literal(self, node: tree.Literal) -> Expr:
        return node

    def _on_Local(self, node: tree.Local | tree.Global) -> Expr:
        return node.but(type=self._declaration(node).type)

    _on_Global = _on_Local

    def _on_Unary(self, node: tree.Unary) -> Expr:
        operand = self.check(node.operand)
        return node.but(operand=operand, type=rules.unary(node, operand))

    def _on_Increment(self, node: tree.Increment) -> Expr:
        target = self._writable(self.check(node.target))
        return node.but(target=target, type=rules.unary(node, target))

    def _on_Binary(self, node: tree.Binary) -> Expr:
        return rules.binary(node.but(left=self.check(node.left), right=self.check(node.right)))

    def _on_Assign(self, node: tree.Assign) -> Expr:
        target = self._writable(self.check(node.target))
        if node.operator == "=":
            value = self.initial(node.value, target.type, "the value that is assigned")
        else:
            plain = tree.Binary(node.place, node.operator[:-1], target, self.check(node.value))
            if (whole := rules.binary(plain)).type != target.type:
                problem = f"'{node.operator}' cannot put {a(whole.type)} into {a(target.type)}"
                raise node.place.error(problem)
            value = tree.parts(whole)[1]  # type: ignore[assignment]
        return node.but(target=target, value=value, type=target.type)

    def _on_Ternary(self, node: tree.Ternary) -> Expr:
        test = self._test(node.test)
        yes, no = rules.balanced(self.check(node.yes), self.check(node.no))
        if yes.type != no.type:
            raise node.place.error(f"the sides of ?: are {a(yes.type)} and {a(no.type)}")
        return node.but(test=test, yes=yes, no=no, type=yes.type)

    def _on_Member(self, node: tree.Member) -> Expr:
        owner = self.check(node.owner)
        if node.name == "length()" and length_of(owner.type) > (not is_array(owner.type)):
            return build.literal(node.place, "int", length_of(owner.type))
        if struct := self.checker.struct(owner.type):
            for field in struct.fields:
                if field.symbol.name == node.name:
                    return node.but(owner=owner, type=field.type)
            meant = nearest(node.name, [field.name for field in struct.fields])
            hint = f"; did you mean {meant}?" if meant else ""
            raise node.place.error(f"{owner.type} has no field '{node.name}'{hint}")
        return rules.swizzle(node.but(owner=owner))

    def _on_Index(self, node: tree.Index) -> Expr:
        owner, index = self.check(node.owner), self.check(node.index)
        if not is_array(owner.type) and width_of(owner.type) == 1:
            raise node.place.error(f"{a(owner.type)} cannot be indexed")
        if index.type not in ("int", "uint"):
            raise node.place.error(f"an index must be an int, but this is {a(index.type)}")
        length = length_of(owner.type)
        if isinstance(index, tree.Literal) and 0 < length <= int(index.text.rstrip("u"), 0):
            raise node.place.error(f"{a(owner.type)} has no element {index.text}")
        return node.but(owner=owner, index=index, type=element_of(owner.type))

    def _on_ArrayValue(self, node: tree.ArrayValue) -> Expr:
        if node.type_name is None:
            raise node.place.error("a list in braces can only be a variable's initial value")
        return self._from_list(node, self.type(node.type_name))

    def _from_list(self, node: tree.ArrayValue | tree.Call, kind: str) -> Expr:
        if struct := self.checker.struct(kind):
            wanted = [(field.type, f"{kind}'s {field.name}") for field in struct.fields]
        else:
            count = length_of(kind) or len(node.arguments)
            wanted = [(element_of(kind), f"an element of {a(kind)}")] * count
        if len(wanted) != len(node.arguments) or not wanted:
            problem = f"{a(kind)} takes {len(wanted) or 'some'} values, not {len(node.arguments)}"
            raise node.place.error(problem)
        items = [
            self.initial(item, *each) for item, each in zip(node.arguments, wanted, strict=True)
        ]
        if is_array(kind):
            kind = array_of(items[0].type, len(items))
            items = [rules.coerced(item, items[0].type, "each element") for item in items]
        made = build.construct(node.place, kind, items)
        return made.but(breaks=node.breaks, macro=node.macro)

    def _on_Call(self, node: tree.Call) -> Expr:
        name = node.name
        if name in ALIASES and name not in self.checker.unit.by_name:
            node = node.but(name=(name := ALIASES[name]))
        if structs := self._named(name, "struct"):
            self.needs[structs[0]] = None
            return self._from_list(node, name)
        arguments = [self.check(argument) for argument in node.arguments]
        if name in SHAPES:
            return rules.constructor(node, arguments)
        return self.call(node, arguments)

    def call(self, node: tree.Call, arguments: Sequence[Expr]) -> Expr:
        """A function's own overloads come before the built-in ones, and earlier before later."""
        name, given = node.name, [argument.type for argument in arguments]
        own, faults = {}, []
        if len(self.checker.unit.by_name.get(name, ())) > MAX_OVERLOADS:
            raise node.place.error(f"{name}() may have {MAX_OVERLOADS} overloads at most")
        for definition in () if node.role == "builtin" else self.checker.unit.by_name.get(name, ()):
            try:
                if definition.kind in ("function", "junk"):
                    own[definition] = self.checker.signature(definition)
            except ShaderError as error:
                faults.append(error)
        built_in = builtins.SYNONYMS.get(name, name)
        earlier = [d for d in own if self.checker.is_before(d, self._position)]
        for visible in (earlier, list(own)):
            # A function that overrides a built-in one may call that one.
            offered = [d for d in visible if d is not self._own() or built_in not in builtins.NAMES]
            candidates = [*(own[d] for d in offered), *builtins.signatures(built_in)]
            if best := builtins.best_matches(candidates, given):
                break
        if faults and not (best and list(_types(candidates[best[0]])) == given):
            raise faults[0]
        if not best and built_in in builtins.LOOKUPS and given and is_sampler(given[0]):
            kind = _lookup_result(built_in, given[0])
            return node.but(name=built_in, arguments=tuple(arguments), role="builtin", type=kind)
        if not best:
            raise self._no_match(node, given, list(own.values()))
        chosen = candidates[best[0]]
        if any(list(_types(candidates[index])) != list(_types(chosen)) for index in best):
            raise node.place.error(f"more than one {name}() could take ({', '.join(given)})")
        is_own = best[0] < len(offered)
        if is_own:
            self.needs[offered[best[0]]] = None
        passed = tuple(
            self._writable(argument) if " " in taken else build.converted(argument, taken)
            for argument, taken in zip(arguments, chosen.takes, strict=True)
        )
        name, role = (name, "function") if is_own else (built_in, "builtin")
        return node.but(
            name=name, arguments=passed, role=role, takes=chosen.takes, type=chosen.result
        )

    def _own(self) -> Definition | None:
        definitions = self.checker.unit.definitions
        return definitions[self._position] if self._position < len(definitions) else None

    def _no_match(self, node: tree.Call, given: Sequence[str], own: list[Signature]) -> ShaderError:
        name = node.name
        if not own and builtins.SYNONYMS.get(name, name) not in builtins.NAMES:
            known = [d.name for d in self.checker.unit if d.kind == "function"]
            return self.undefined(node.place, name, "function", [*known, *builtins.NAMES])
        offered = " or ".join(f"({', '.join(each.takes)})" for each in own[:4])
        hint = f"; it takes {offered}" if own else ""
        return node.place.error(f"{name}() cannot take ({', '.join(given)}){hint}")

    def _on_Declare(self, node: Declare) -> Declare:
        kind, value, qualifiers = self._on_TypeName(node.type_name), node.value, node.qualifiers
        if value is not None:
            value = self.initial(value, kind.type, node.name)
            if value.type != kind.type:
                kind = self._on_TypeName(build.type_name(kind.place, value.type))
            if "const" in qualifiers and not self.is_constant(value):  # GLSL 4.20 allows it
                qualifiers = tuple(word for word in qualifiers if word != "const")
        if node.symbol.is_repeat:
            raise node.place.error(f"{node.name} is declared twice")
        if kind.type in ("void", "auto"):
            raise node.place.error(f"{node.name} cannot be {kind.type}")
        checked = node.but(type_name=kind, value=value, qualifiers=qualifiers)
        self.locals[node.symbol] = checked
        return checked

    def _on_If(self, node: tree.If) -> Stmt:
        test, then = self._test(node.test), self.check(node.then)
        return node.but(
            test=test, then=then, otherwise=node.otherwise and self.check(node.otherwise)
        )

    def _on_Loop(self, node: tree.Loop | tree.Switch) -> Stmt:
        self._within.append(type(node))
        node = mapped(node, self.check)
        self._within.pop()
        if isinstance(node, tree.Loop) and node.test:
            rules.coerced(node.test, "bool", "a condition")
        return node

    def _on_Switch(self, node: tree.Switch) -> Stmt:
        checked: Any = self._on_Loop(node)
        if (kind := checked.selector.type) not in ("int", "uint"):
            raise node.place.error(f"a switch takes an int, but this is {a(kind)}")
        seen: set[int] = set()

        def label(each: Expr) -> Expr:
            if (number := self._whole_number(each, "a case") % 2**32) in seen:
                raise each.place.error("this case is there twice")
            seen.add(number)
            return each if each.type == kind else build.converted(each, kind)

        cases = tuple(case.but(labels=tuple(map(label, case.labels))) for case in checked.cases)
        return checked.but(cases=cases)  # type: ignore[no-any-return]

    def _on_Jump(self, node: tree.Jump) -> Stmt:
        assert self._function is not None
        if node.keyword == "return":
            name, kind = self._function.name, self._function.result.type
            if node.value is not None:
                return node.but(value=self.initial(node.value, kind, f"what {name}() returns"))
            if kind != "void":
                raise node.place.error(f"{name}() must return {a(kind)}")
        elif node.keyword != "discard" and not (
            tree.Loop in self._within or (self._within and node.keyword == "break")
        ):
            raise node.place.error(f"this {node.keyword} is outside any loop")
        return node


def _varies(node: tree.Node) -> bool:
    """Whether it is a call that cannot appear in a constant expression."""
    return isinstance(node, tree.Call) and (
        node.role == "function"
        or node.name in builtins.LOOKUPS
        or node.name in builtins.DERIVATIVES
    )


def _types(signature: Signature) -> Iterator[str]:
    return (taken.rpartition(" ")[2] for taken in signature.takes)


def _count(kind: str) -> int:
    """The elements in an array of any number of dimensions."""
    return (length_of(kind) or 1) * _count(element_of(kind)) if is_array(kind) else 1


def _fits(given: str, wanted: str) -> bool:
    """Whether an array has the type, but for the lengths that the type leaves out."""
    if not (is_array(given) and is_array(wanted)):
        return given == wanted
    same_length = length_of(wanted) in (0, length_of(given))
    return same_length and _fits(element_of(given), element_of(wanted))


def _lookup_result(function: str, sampler: str) -> str:
    if function == "textureSize":
        width = 1 if "1D" in sampler or "Buffer" in sampler else 3 if "3D" in sampler else 2
        return {1: "int", 2: "ivec2"}.get(width + ("Array" in sampler), "ivec3")
    return "float" if "Shadow" in sampler else sampler.partition("sampler")[0] + "vec4"
