"""Parses Slang's GLSL output, and restores the user's lines, names, uniforms and comments."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress, pairwise
from pathlib import Path
from typing import Any

from lobelab.catalog.loader import later_built_ins
from lobelab.catalog.shaders.module import CheckedFunction
from lobelab.catalog.shaders.slang import dialect
from lobelab.catalog.shaders.slang.declarations import (
    SlangDeclaration,
    closing,
    outermost,
    separated,
    texts,
)
from lobelab.catalog.shaders.slang.entry import FUNCTION, IMAGE, OBJECT, RESULT, SlangEntry
from lobelab.catalog.shaders.slang.selection import Selection
from lobelab.catalog.shaders.slang.signatures import Types
from lobelab.catalog.shaders.slang.tidying import tidied
from lobelab.catalog.shaders.slang.variables import without_markers
from lobelab.compiler import build, tree
from lobelab.compiler.checker import TypeChecker, reached
from lobelab.compiler.definitions import definitions
from lobelab.compiler.preprocessor import File, Preprocessor
from lobelab.compiler.scope import Undefined
from lobelab.compiler.tokens import NAME, Place, Token, comment_above
from lobelab.compiler.types import ALIASES, base_of, is_matrix, is_sampler, scalar_of
from lobelab.compiler.unit import Definition, Unit, unused_name

_NO_VALUE = "the entry gives nothing, where a float or a colour is needed"
_NUMBERED = re.compile(r"(.+)_\d+")
_TEMPORARY = re.compile(r"_S\d+")
_TEXTURE = re.compile(r"([iu]?)texture([123]D\w*|Cube\w*|Buffer)")


def program_of(glsl: str, selection: Selection, entry: SlangEntry, types: Types) -> CheckedFunction:
    reader = Preprocessor(lambda *_: None)
    reader.obeys_line = True
    reader.read(File(Path("generated"), glsl))
    tokens, origins = _placed(list(without_markers(reader.take())), selection, entry.place)
    unit = _without_states(Unit(definitions(list(_with_plain_samplers(tokens)))))
    names = _Demangler(selection)
    if not any(name.startswith(FUNCTION) for name in unit.names):  # Slang removed it as dead code
        raise entry.place.error(_NO_VALUE)
    unit, root = _with_entry(_with_first_values(unit, names, selection))
    try:
        checked = reached(TypeChecker(Unit(later_built_ins(unit)) + unit), [root])
    except Undefined as error:
        problem = f"this needs {error.name}, which OpenGL 3.3 does not have"
        raise Place(Path(error.path), error.line).error(problem) from None
    for each in checked:
        if each.kind == "struct" and any(f.type.endswith("[]") for f in each.node.fields):  # type: ignore[union-attr]
            raise each.place.error("the entry reads this buffer, which Lobelab cannot fill")
    variables = _low_variables(selection, types)
    restored = (_restored(d, origins.get(d.name), names, types, variables) for d in checked)
    checked = Unit(Definition.of(tidied(node)) for node in restored)
    checked, name = _without_wrapper(checked, root.name)
    renamed = names.of_globals(checked)
    position = next(i for i, d in enumerate(checked) if d.name == name)
    checked = checked.renamed(renamed)
    return CheckedFunction(checked, checked.definitions[position].function)


def _placed(
    tokens: Sequence[Token], selection: Selection, last: Place
) -> tuple[list[Token], dict[str, SlangDeclaration]]:
    """The tokens moved to the user's source lines, and each function's origin.

    Slang's own functions and the supplied ones are placed at their first call.
    """
    places = [selection.place(token.place) for token in tokens]
    pairs = reversed(list(zip(tokens, places, strict=True)))
    first_use = {token.text: place for token, place in pairs if place and token.kind == NAME}
    placed, origins, depth = [], {}, 0
    for index, (token, place) in enumerate(zip(tokens, places, strict=True)):
        if not depth and token.kind == NAME and tokens[index + 1].text == "(":
            line = selection.line(token.place.path.name, token.place.line)
            if place and line and line.declaration:
                origins[token.text] = line.declaration
            last = first_use.get(token.text, last)
        depth += (token.text in ("{", "(")) - (token.text in ("}", ")"))
        placed.append(
            Token(token.kind, token.text, place or last, "\n" if "\n" in token.gap else " ")
        )
    return placed, origins


def _with_plain_samplers(tokens: Sequence[Token]) -> Iterator[Token]:
    """Vulkan's `sampler2D(image, state)` becomes the image, whose type is then the sampler's."""
    index = 0
    while index < len(tokens):
        token = tokens[index]
        if is_sampler(token.text) and tokens[index + 1].text == "(":
            end = closing(tokens, index + 1)
            yield from tokens[index + 2 : index + texts(tokens[index:end]).index(",")]
            index = end
        elif texture := _TEXTURE.fullmatch(token.text):
            yield Token(NAME, f"{texture[1]}sampler{texture[2]}", token.place, token.gap)
        else:
            yield token
        index += 1


def _without_states(unit: Unit) -> Unit:
    """Removes SamplerState arguments from functions and their calls."""
    wanted = {
        d.name: [argument.type_name.name != "sampler" for argument in d.function.arguments]
        for d in unit
        if d.kind == "function" and "sampler" in d.mentions
    }

    def change(node: Any) -> Any:
        if isinstance(node, tree.Call | tree.Function) and node.name in wanted:
            return node.but(arguments=tuple(compress(node.arguments, wanted[node.name])))
        return node

    return unit.changed(change) if wanted else unit


def _with_first_values(unit: Unit, names: "_Demangler", selection: Selection) -> Unit:
    """Moves initial values from the start of `main` back to their globals and uniforms."""
    values = {}
    for statement in unit.by_name["main"][0].function.body.statements:
        node = statement.value if isinstance(statement, tree.Evaluate) else None
        if isinstance(node, tree.Assign) and isinstance(node.target, tree.Global):
            values[node.target.name] = node.value
    locals_ = {
        each.symbol: each.value
        for each in unit.by_name["main"][0].function.body.statements
        if isinstance(each, tree.Declare) and each.value
    }
    uniforms = {
        re.sub("_+", "_", "_".join((*each.path[:-1], name)))
        for each in selection.kept
        if dialect.is_uniform(each)
        for name in each.names
    }

    def in_full(node: Any) -> Any:
        if isinstance(node, tree.Local) and node.symbol in locals_:
            return tree.rewritten(locals_[node.symbol], in_full)
        return _constructed(node, unit) if isinstance(node, tree.Call) else node

    def with_value(definition: Definition) -> Definition:
        if definition.kind != "global" or not isinstance(node := definition.node, tree.Declare):
            return definition
        if node.name in values:
            node = node.but(value=tree.rewritten(values[node.name], in_full))
        # No parameter holds a matrix, so one with a value keeps it.
        is_fixed = node.value and is_matrix(ALIASES.get(node.type_name.name, node.type_name.name))
        if names.plain(node.name) in uniforms and not is_fixed:
            node = node.but(qualifiers=("uniform",))
        return Definition.of(node)

    return Unit(with_value(d) for d in unit if d.name != "main")


def _constructed(call: tree.Call, unit: Unit) -> tree.Expr:
    """Inlines an initial value that Slang wrapped in a one-statement function."""
    for definition in unit.by_name.get(call.name, ()) if _TEMPORARY.fullmatch(call.name) else ():
        only, *more = definition.function.body.statements
        if isinstance(only, tree.Jump) and only.value and not more:
            return only.value
    return call


def _with_entry(unit: Unit) -> tuple[Unit, Definition]:
    """The entry's function returns what it passed to RESULT."""
    old = next(d for d in unit if d.name.startswith(FUNCTION))
    function = old.function
    for holder in (d for d in unit if d.name.startswith(RESULT)):
        if not holder.function.arguments:
            raise function.place.error(_NO_VALUE)

        def returned(node: Any) -> Any:
            if isinstance(node, tree.Jump) and node.keyword == "return" and not node.value:
                return []
            value = node.value if isinstance(node, tree.Evaluate) else None
            if isinstance(value, tree.Call) and value.name.startswith(RESULT):
                return tree.Jump(node.place, "return", value.arguments[0])
            return node

        result = holder.function.arguments[0].type_name
        function = tree.rewritten(function, returned).but(result=result)
    root = Definition.of(function)
    return Unit(root if d is old else d for d in unit), root


def _without_wrapper(unit: Unit, name: str) -> tuple[Unit, str]:
    """Replaces an entry that only forwards its arguments by the function that it calls."""
    function = unit.by_name[name][0].function
    only, *more = function.body.statements or [None]
    call = getattr(only, "value", None)
    if more or not isinstance(call, tree.Call) or call.role != "function":
        return unit, name
    called = unit.by_name[call.name]
    passed = [getattr(argument, "symbol", None) for argument in call.arguments]
    names = [[argument.name for argument in f.arguments] for f in (function, called[0].function)]
    if len(called) > 1 or passed != [a.symbol for a in function.arguments] or names[0] != names[1]:
        return unit, name
    return Unit(d for d in unit if d.name != name), call.name


def _restored(
    definition: Definition,
    origin: SlangDeclaration | None,
    names: "_Demangler",
    types: Types,
    variables: dict[str, set[str]],
) -> Any:
    """Restores the user's field and local names, comments and precision qualifiers."""
    owner = names.plain(definition.name) if definition.kind == "struct" else ""
    low = _low_precision(origin, types) if origin else set()
    low = low if definition.kind == "function" else variables.get(owner, set())
    symbols: dict[tree.Symbol, tree.Symbol] = {}

    def symbol(old: tree.Symbol) -> tree.Symbol:
        is_temporary = _TEMPORARY.fullmatch(old.name)
        return symbols.setdefault(old, tree.Symbol("" if is_temporary else names.plain(old.name)))

    def lowered(kind: tree.TypeName, name: str) -> tree.TypeName:
        if not name:
            return kind.but(precision="auto")  # that of its value
        is_low = name in low and scalar_of(base_of(kind.type)) == "float"
        return kind.but(precision="mediump") if is_low else kind

    def change(node: Any) -> Any:
        if isinstance(node, tree.Local):
            return node.but(symbol=symbol(node.symbol))
        if (
            isinstance(node, tree.Declare)
            and node is not definition.node
            and definition.kind != "global"
        ):
            new = symbol(node.symbol)
            return node.but(symbol=new, type_name=lowered(node.type_name, new.name))
        if isinstance(node, tree.Member):
            return node.but(name=names.plain(node.name))
        if isinstance(node, tree.Literal) and node.type == "float":
            return node.but(text=build.literal(node.place, "float", float(node.text)).text)  # type: ignore[attr-defined]
        return node

    node = tree.rewritten(definition.node, change)
    if isinstance(node, tree.Declare):
        node = node.but(type_name=lowered(node.type_name, names.plain(node.name)))
    if origin and isinstance(node, tree.Function):
        node = node.but(result=lowered(node.result, origin.name), above=comment_above(origin.gap))
    return node


def _low_precision(function: SlangDeclaration, types: Types) -> set[str]:
    """The names that it declares as `half` or the like."""
    tokens = [*function.head, *function.body]
    found = set()
    for index, (kind, name) in enumerate(pairwise(tokens)):
        if kind.kind == name.kind == NAME and dialect.is_low_precision(types.resolved(kind.text)):
            found.add(name.text)
            if index > len(function.head):  # `half a = 1, b = 2;`
                rest = tokens[index + 1 :]
                end = next((n for n in outermost(rest) if rest[n].text == ";"), 0)
                found.update(part[0].text for part in separated(rest[:end]) if part)
    return found


def _low_variables(selection: Selection, types: Types) -> dict[str, set[str]]:
    """The fields that are `half` or the like, by their struct's name; under "", the globals."""
    found: dict[str, set[str]] = {}
    for each in selection.kept:
        if each.kind == "variable" and _low_precision(each, types):
            owner = each.owner.name if each.owner and each.is_member else ""
            found.setdefault(owner, set()).update(each.names)
    return found


class _Demangler:
    """Slang adds a number to a name, drops a last underscore, and puts a U before `_S`."""

    def __init__(self, selection: Selection) -> None:
        words = {
            t.text for lines in selection.lines.values() for line in lines for t in line.tokens
        }
        # GLSL keeps names with two underscores in a row for itself.
        odd = sorted(re.sub("_+", "_", word) for word in words if "_" in (word[0], word[-1]))
        changed = {"U" * word.startswith("_S") + word.removesuffix("_"): word for word in odd}
        self._written = {stem: word for stem, word in changed.items() if stem not in words}

    def plain(self, name: str) -> str:
        if not (match := _NUMBERED.fullmatch(name)):
            return name
        stem = self._written.get(match[1], match[1]).removeprefix(IMAGE).replace("x24init", "init")
        if stem.endswith("_wtwrapper"):  # for a call through an interface
            return "witness"
        return {FUNCTION: "entry", OBJECT: "object", "this": "self"}.get(stem, stem)

    def of_globals(self, unit: Unit) -> dict[str, str]:
        """Overloads share a name again. Uniforms choose first, as theirs are the parameters'."""
        found: dict[str, str] = {}
        forms: dict[str, list[object]] = {}  # of what has each name: a function's types, or None
        for each in sorted(unit, key=lambda d: (d.kind != "global", d.name.startswith(FUNCTION))):
            is_temporary = _TEMPORARY.fullmatch(each.name)
            name = "constant" if is_temporary else self.plain(each.name)
            form = [a.type for a in each.function.arguments] if each.kind == "function" else None
            if name in forms and (form is None or None in forms[name] or form in forms[name]):
                name = unused_name(name, forms)
            forms.setdefault(name, []).append(form)
            found[each.name] = name
        return found
