"""Passes a term's own parameters to it, so that a model can call every term in the same way.

A term takes its numeric parameters as its last arguments, under their declared names. A call that
leaves them out gets them from the caller's `Params`. A caller without one, such as a masking term
that needs the distribution's Lambda, gains the same arguments in turn.
"""

from dataclasses import replace

from lobelab.catalog.glsl import Definition, arguments, edited, tokens
from lobelab.catalog.parameters import GLSL_TYPES
from lobelab.catalog.unit import Unit
from lobelab.catalog.variant import Variant


def pass_term_parameters(unit: Unit, variant: Variant) -> Unit:
    types = {
        parameter.name: GLSL_TYPES[parameter.kind]
        for _, term in variant.terms
        for parameter in term.declaration.parameters
        if parameter.kind in GLSL_TYPES
    }
    if not types:
        return unit
    signatures: dict[str, list[str]] = {}
    definitions = []
    for definition in unit.definitions:
        if definition.kind == "function":
            definition, names = _completed(definition, signatures, types)
            if names and names[-1] in types:
                signatures[definition.names[0]] = names
        definitions.append(definition)
    return Unit(tuple(definitions))


def _completed(
    function: Definition, signatures: dict[str, list[str]], types: dict[str, str]
) -> tuple[Definition, list[str]]:
    """The function with its calls completed, and the names of its arguments."""
    found = tokens(function.code)
    words = [token[0] for token in found]
    opening = words.index("(")
    declared, closing = arguments(found, opening)
    names = [item[-1][0] for item in declared]
    struct = next((item[-1][0] for item in declared if item[0][0] == "Params"), None)

    edits, gained = [], []
    for index in range(opening, len(words) - 1):
        if words[index] in signatures and words[index + 1] == "(":
            given, end = arguments(found, index + 1)
            missing = signatures[words[index]][len(given) :]
            if all(name in types for name in missing):
                passed = [f"{struct}.{name}" if struct else name for name in missing]
                edits.append((end.start(), end.start(), "".join(f", {item}" for item in passed)))
                gained += [] if struct else [name for name in missing if name not in names]
    gained = list(dict.fromkeys(gained))
    added = "".join(f", {types[name]} {name}" for name in gained)
    edits.append((closing.start(), closing.start(), added))
    return replace(function, code=edited(function.code, edits)), names + gained
