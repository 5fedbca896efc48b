"""What Godot 4.6's compiler refuses of GLSL ES 3.00. tests/export/test_godot_rules.py holds them to it."""

import re
from collections.abc import Iterator

from lobelab.compiler import tree
from lobelab.compiler.checker import typed
from lobelab.compiler.definitions import parse
from lobelab.compiler.printers.godot import (
    BUILT_INS,
    KEYWORDS,
    MACROS,
    is_constant_global,
    takes_floats_instead,
)
from lobelab.compiler.tree import BITWISE
from lobelab.compiler.types import (
    SHAPES,
    is_array,
    is_matrix,
    is_sampler,
    is_vector,
    scalar_of,
    width_of,
)
from lobelab.compiler.unit import Definition, Unit
from lobelab.errors import ShaderError

_STAGES = ("vertex", "fragment", "light")
_OF_VECTORS = ("reflect", "refract", "faceforward")

# What the tree no longer shows.
_SPELLINGS = {
    r"\bmat\dx\d\b": "a matrix type with an x",
    r"\^\^": "^^",
    r"\b(?!(?:[biu]?vec|mat)\d|float\b|u?int\b|bool\b)\w+\[\w*\]\(": "a constructor of an array of structs",
    r"(?m)^\w+ \w+\(([^()]*,)?\s*\w+\s*[,)]": "an argument with no name",
    r"(?m)^\w+ \w+\([^()]*\);": "a prototype",
    r"\bcase\b(?!\s*-?\w+\s*:)": "a case that is not one number or name",
}


def refusals(text: str, runnable: str) -> Iterator[str]:
    """For a shader's text, and the same as GLSL with the built-ins declared."""
    bare = re.sub(r"(?s)//[^\n]*|/\*.*?\*/", "", text)
    yield from (what for pattern, what in _SPELLINGS.items() if re.search(pattern, bare))
    try:
        unit = typed(parse(runnable))
    except ShaderError as error:
        yield error.problem
        return
    written = {name for definition in unit for name in tree.written(definition.node)}
    uniforms = set(re.findall(r"\buniform \w+ (\w+)", bare))
    yield from (f"a write to the uniform {name}" for name in uniforms & written)
    for definition in unit:
        if definition.name not in BUILT_INS and not definition.name.startswith("host_"):
            is_variable = (
                isinstance(definition.node, tree.Declare) and not definition.node.qualifiers
            )
            if is_variable and not re.search(rf"(uniform|varying) \w+ {definition.name}\b", bare):
                yield f"the global variable {definition.name}"
            found = (what for node in tree.walk(definition.node) for what in _of_node(node))
            for what in (*_of_definition(definition, unit), *found):
                yield f"{what} in {definition.name}"


def _of_definition(definition: Definition, unit: Unit) -> Iterator[str]:
    node = definition.node
    if definition.name in KEYWORDS | MACROS:
        yield "a keyword as a name"
    if isinstance(node, tree.Declare) and node.value and "const" in node.qualifiers:
        yield from ["this value as a constant"] * (not is_constant_global(node.value))
    if not isinstance(node, tree.Function):
        return
    values = {d.name for d in unit if d.kind == "global"} - BUILT_INS
    steps = {each.step for each in tree.walk(node) if isinstance(each, tree.Loop)}
    for each in tree.walk(node):
        if isinstance(each, tree.Binary) and each.operator == ",":
            if each not in steps:
                yield "a comma between expressions"
            steps.add(each.left)
        elif isinstance(each, tree.Declare):
            is_shared = each in node.arguments or node.name in _STAGES
            if each.name in {*values, "PI", "TAU", "E", "TIME"} or (
                is_shared and each.name in BUILT_INS
            ):
                yield f"a second {each.name}"
        elif isinstance(each, tree.Jump) and each.keyword == "return":
            if node.name in _STAGES or (each.value and node.result.type == "void"):
                yield "this return"
        elif isinstance(each, tree.Global) and each.name in BUILT_INS and node.name not in _STAGES:
            yield each.name


def _of_node(node: tree.Node) -> Iterator[str]:
    match node:
        case tree.Declare() if node.name in KEYWORDS | MACROS:
            yield f"the keyword {node.name} as a name"
        case tree.Struct() if any(is_sampler(field.type) for field in node.fields):
            yield "a sampler as a field"
        case tree.Binary():
            yield from _of_operator(node.operator, node.left, node.right, assigns=False)
        case tree.Assign():
            yield from _of_operator(node.operator[:-1], node.target, node.value, assigns=True)
        case tree.Unary(operator="-") | tree.Increment() if is_matrix(node.type):
            yield f"{node.operator} of a matrix"
        case tree.Call():
            yield from _of_call(node)
        case tree.Loop() if any(isinstance(first, tree.Evaluate) for first in node.start):
            yield "a loop that starts with no declaration"
        case tree.Switch():
            jumps = {each.keyword for each in tree.walk(node) if isinstance(each, tree.Jump)}
            if not node.cases or jumps & {"return", "continue"}:
                yield "a switch that is empty, returns or continues"


def _of_operator(mark: str, left: tree.Expr, right: tree.Expr, assigns: bool) -> Iterator[str]:
    same_scalar = left.type in SHAPES and scalar_of(left.type) == scalar_of(right.type)
    refused = {
        "==": left.type not in SHAPES,
        "!=": left.type not in SHAPES,
        "%": is_vector(right.type) and not is_vector(left.type),
    }.get(mark, False)
    if mark in BITWISE:
        takes_scalar = assigns or mark in ("<<", ">>")
        refused = not same_scalar or (left.type != right.type and not takes_scalar)
    if refused:
        yield f"{left.type} {mark} {right.type}"
    if mark in ("/", "%") and isinstance(right, tree.Literal) and right.text in ("0", "0u"):
        yield "a division by 0"


def _of_call(node: tree.Call) -> Iterator[str]:
    kinds = [argument.type for argument in node.arguments]
    if node.role == "constructor":
        refused = node.type in SHAPES and not _constructs(node.type, node.arguments)
    else:
        of_scalars = node.name in _OF_VECTORS and kinds[0] == "float"
        selects = node.name == "mix" and kinds[-1] == "bool"
        refused = node.role == "builtin" and (of_scalars or selects or node.name.endswith("Offset"))
    if refused or takes_floats_instead(node):
        yield f"{node.name}({', '.join(kinds)})"
    for target in tree.targets(node):
        if isinstance(target, tree.Index) and not is_array(target.owner.type):
            yield "an indexed vector or matrix as an output"


def _constructs(kind: str, arguments: tuple[tree.Expr, ...]) -> bool:
    scalar, columns, rows = SHAPES[kind]
    # A whole number that is written out becomes a float or a uint.
    kinds = [
        scalar if isinstance(a, tree.Literal) and a.type == "int" and scalar != "bool" else a.type
        for a in arguments
    ]
    if is_matrix(kind):
        is_resized = len(kinds) == 1 and is_matrix(kinds[0]) and kinds[0] != kind
        return is_resized or kinds in (["float"], [f"vec{rows}"] * columns)
    if any(map(is_matrix, kinds)):
        return False
    widths = [width_of(each) for each in kinds]
    return widths == [rows] or (
        all(scalar_of(each) == scalar for each in kinds) and (widths == [1] or sum(widths) == rows)
    )
