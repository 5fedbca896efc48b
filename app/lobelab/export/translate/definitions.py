"""Translates a unit's structs, constants and functions."""

import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace

import tree_sitter_glsl
from tree_sitter import Language, Node, Parser

from lobelab.catalog.glsl import Definition, edited, tokens
from lobelab.catalog.unit import Unit
from lobelab.errors import ShaderError
from lobelab.export.translate.dialect import Dialect, Variable, lacks
from lobelab.export.translate.scope import Scope, blaming, descendants, part, parts
from lobelab.export.translate.statements import declare, declared_type, statement, written_names
from lobelab.export.translate.typed import Unsupported

_PRECISIONS = ("highp", "mediump", "lowp")

# The grammar is C's, where `(float(i) + x)` starts a cast. So it is shown another name of the same
# length; the text of a node is always taken from the code itself.
_CONVERSION = re.compile(rb"\b(?:float|int|bool)(?=\s*\()")


def translated(unit: Unit, dialect: Dialect, prefix: str, uniforms: Mapping[str, str]) -> Unit:
    """The unit in another language, given the types of the globals that its host declares.

    Errors name things without the prefix, as the user did.
    """
    parser, scope = Parser(_language()), Scope(dialect)
    scope.variables.update({name: Variable(name, kind) for name, kind in uniforms.items()})
    results = []
    for definition in unit.definitions:
        try:
            results.append(_definition(scope, parser, definition))
        except (Unsupported, RecursionError) as error:
            if dialect.lenient:
                results.append(definition)
                continue
            row = min(getattr(error, "row", 0) or 0, len(definition.lines) - 1)
            problem = re.sub(rf"\b{prefix}_", "", str(error))
            if isinstance(error, RecursionError):
                problem = "an expression here is too long to translate; split it into statements"
            raise ShaderError(definition.path, definition.lines[row], problem) from None
    return Unit(tuple(_with_constructors(scope, results)))


def _language() -> Language:
    with warnings.catch_warnings():  # the grammar's wheel still hands over a plain address
        warnings.simplefilter("ignore", DeprecationWarning)
        return Language(tree_sitter_glsl.language())


def _definition(scope: Scope, parser: Parser, definition: Definition) -> Definition:
    # Everything is translated at full precision.
    qualifiers = [token for token in tokens(definition.code) if token[0] in _PRECISIONS]
    edits = [(t.start(), t.end() + (definition.code[t.end()] == " "), "") for t in qualifiers]
    data = edited(definition.code, edits).encode("ascii", "replace")
    root = parser.parse(_CONVERSION.sub(lambda name: name[0].upper(), data)).root_node
    scope.code, scope.function = data.decode(), ""
    scope.names = frozenset(re.findall(r"\w+", scope.code))
    nodes = list(descendants(root))
    for node in nodes if root.has_error else ():
        if node.is_error or node.is_missing:
            with blaming(node):
                fix = "keep to the subset of GLSL in docs/writing-models.md"
                raise lacks(scope.dialect, "the syntax of this line", fix)

    first = parts(root)[0]
    remarks = [f" {scope.text(node)}" for node in root.children if node.type == "comment"]
    write = {"struct_specifier": _struct, "function_definition": _function}.get(
        first.type, statement
    )
    with blaming(first):
        code = write(scope, first) + "".join(remarks)
    # A comment inside an expression that was rearranged goes above the definition.
    comments = (scope.text(node) for node in nodes if node.type == "comment")
    above = [definition.comment, *(text for text in comments if text not in code)]
    return replace(definition, code=code, comment="\n".join(filter(None, above)))


def _struct(scope: Scope, node: Node) -> str:
    name = scope.text(part(node, "name"))
    fields: dict[str, Variable] = {}

    def row(declaration: Node) -> str:
        with blaming(declaration):
            kind, _ = declared_type(scope, declaration)
        written = []
        for each in declaration.children_by_field_name("declarator"):
            if each.type != "field_identifier":
                raise scope.refusal(each)
            field = fields[scope.text(each)] = Variable(scope.free_name(scope.text(each)), kind)
            written.append(scope.dialect.field(field.name, kind))
        return " ".join(written)

    body = scope.spliced(part(node, "body"), row)
    scope.structs[name] = fields
    return scope.dialect.struct(name, body)


def _function(scope: Scope, node: Node) -> str:
    head = part(node, "declarator")
    if head.type != "function_declarator":
        raise scope.refusal(head)
    name, (result, _) = scope.text(part(head, "declarator")), declared_type(scope, node)
    if name in scope.functions:
        del scope.functions[name]  # a call could mean either
        raise lacks(scope.dialect, f"an overload of {name}()", "give each its own name")
    scope.function, scope.written = name, written_names(scope, node)
    with scope.block():
        parameters = []
        for each in parts(part(head, "parameters")):
            with blaming(each):
                kind, _ = declared_type(scope, each)
                if kind != "void":
                    named = each.child_by_field_name("declarator")
                    parameters.append(declare(scope, named or each, kind))
        scope.functions[name] = [parameter.type for parameter in parameters], result
        body = statement(scope, part(node, "body"))
        for index, parameter in reversed(list(enumerate(parameters))):
            if parameter.written and not scope.dialect.writes_parameters:
                given = scope.free_name(parameter.name, shadows=True)
                parameters[index] = replace(parameter, name=given)
                copy = scope.dialect.declaration(replace(parameter, value=given))
                body = f"{{\n    {copy}{body[1:]}"
    return f"{scope.dialect.function(name, parameters, result)} {body}"


def _with_constructors(scope: Scope, definitions: list[Definition]) -> Iterator[Definition]:
    for definition in definitions:
        yield definition
        for struct in scope.constructed.intersection(definition.names):
            name, code = scope.dialect.constructor(struct, list(scope.structs[struct].values()))
            if code:
                yield replace(definition, kind="function", names=(name,), code=code, comment="")
