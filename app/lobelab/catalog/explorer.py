"""Turns a BRDF Explorer `.brdf` file into a model. Every line keeps its number."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lobelab import values
from lobelab.catalog.declaration import Declaration
from lobelab.catalog.glsl import Definition, arguments, edited, split_definitions, tokens
from lobelab.catalog.parameters import GLSL_TYPES, Parameter
from lobelab.errors import LobelabError, ShaderError, brief

_SIGN = re.compile(r"^[ \t]*(analytic[ \t]*(#.*)?$|::begin[ \t]+(shader|parameters)\b)", re.M)
_MARKER = re.compile(r"\s*::(begin|end)\b\s*(\w*)")
_DIRECTIVE = re.compile(r"\s*#(define|undef|if|ifdef|ifndef|elif|else|endif|include)\b")
_SIGNATURE = "vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y)"
_FORMS = {
    "float": "float NAME MIN MAX DEFAULT",
    "bool": "bool NAME 0|1",
    "color": "color NAME R G B",
}

# The built-ins that a file may define for itself, by their arguments: V is a float or a vector.
_OVERLOADS = {
    "V": "abs sign floor ceil round trunc fract sqrt inversesqrt exp exp2 log log2 sin cos tan "
    "asin acos atan sinh cosh tanh radians degrees normalize length",
    "V V": "pow atan mod min max step reflect dot distance",
    "V float": "mod min max",
    "V V V": "clamp mix smoothstep faceforward",
    "V V float": "mix refract",
    "V float float": "clamp",
    "float V": "step",
    "float float V": "smoothstep",
}
_SCALAR_RESULTS = ("length", "dot", "distance")
_HOST_NAMES = {"Params", "p", "wi", "wo", "cross", *" ".join(_OVERLOADS.values()).split()}


@dataclass
class _Section:
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)


def is_explorer(path: Path, text: str) -> bool:
    """By content. The suffix only decides which format's message a file that is neither gets."""
    if "bsdf_eval" in text and "::begin" not in text:
        return False
    return path.suffix.lower() == ".brdf" or bool(_SIGN.search(text))


def translate(path: Path, text: str) -> tuple[Declaration, list[str]]:
    """The declaration and the GLSL lines. Generated code takes the place of the section markers."""
    sections = _sections(path, text.split("\n"))
    if "shader" not in sections:
        problem = f"there is no `::begin shader` section; add one that defines `{_SIGNATURE}`"
        raise ShaderError(path, text.rstrip().count("\n") + 1, problem)
    shader = sections["shader"]
    parameters = _parameters(path, sections.get("parameters", _Section(0)))
    definitions = split_definitions(path, shader.rows)
    if not any(d.names == ("BRDF",) and d.kind in ("function", "macro") for d in definitions):
        raise ShaderError(path, shader.line, f"this section does not define `{_SIGNATURE}`")
    names = _own_names(parameters, definitions)

    lines = [""] * (text.count("\n") + 1)
    for number, row in shader.rows:
        lines[number - 1] = row
    # Explorer's parameters are uniforms. Here they are globals, which each evaluation sets.
    variables = [f"{GLSL_TYPES[p.kind]} {names.get(p.name, p.name)};" for p in parameters]
    setup = [f"{names.get(p.name, p.name)} = p.{p.name};" for p in parameters]
    code = "\n".join(lines)
    edits, position = [], 0
    for definition in definitions:
        start = code.index(definition.code, max(position, _offset(lines, definition.lines[0])))
        position = start + len(definition.code)
        new, assignments = _deferred(definition.renamed(names))
        edits.append((start, position, new))
        setup += assignments
    lines = edited(code, edits).split("\n")
    lines[shader.line - 1] = " ".join([*variables, *_forwarded(definitions, names)])
    lines[shader.line + len(shader.rows)] = (
        "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { "
        "if (min(wi.z, wo.z) <= 1e-7) { return vec3(0.0); } "
        + "".join(f"{statement} " for statement in setup)
        + "return BRDF(wi, wo, vec3(0.0, 0.0, 1.0), vec3(1.0, 0.0, 0.0), vec3(0.0, 1.0, 0.0)); }"
    )
    return Declaration(about="A BRDF Explorer file.", parameters=parameters), lines


def _offset(lines: Sequence[str], number: int) -> int:
    return sum(map(len, lines[: number - 1])) + number - 1


def _sections(path: Path, lines: Sequence[str]) -> dict[str, _Section]:
    sections: dict[str, _Section] = {}
    current, started = "", False
    for number, line in enumerate(lines, 1):
        # Explorer takes `#` for a comment in every section. Directives are kept all the same.
        if line.lstrip().startswith("#") and not (current == "shader" and _DIRECTIVE.match(line)):
            line = ""
        marker = _MARKER.match(line)
        if not started:
            if (words := line.split()) and not words[0].startswith("//"):
                if words[0] != "analytic":
                    problem = (
                        f"a BRDF Explorer shader starts with `analytic`, not {brief(words[0])}"
                    )
                    raise ShaderError(path, number, problem)
                started = True
        elif not marker:
            if current:
                sections[current].rows.append((number, line))
        elif current:
            if marker[1] == "begin" or marker[2] != current:
                raise ShaderError(path, number, f"expected `::end {current}` before this line")
            current = ""
        elif marker[1] == "end":
            raise ShaderError(path, number, f"there is no `::begin {marker[2]}` before this line")
        elif not marker[2] or marker[2] in sections:
            problem = "each section needs a name of its own, like `::begin shader`"
            raise ShaderError(path, number, problem)
        else:
            current = marker[2]
            sections[current] = _Section(number)
    if current:
        raise ShaderError(path, sections[current].line, f"this section has no `::end {current}`")
    if not started:
        raise ShaderError(
            path, 1, "this file is empty; a BRDF Explorer shader starts with `analytic`"
        )
    return sections


def _parameters(path: Path, section: _Section) -> tuple[Parameter, ...]:
    found: dict[str, Parameter] = {}
    for number, row in section.rows:
        code, *remark = re.split(r"#|//", row, maxsplit=1)
        if not (words := code.replace(";", " ").split()):
            continue
        try:
            parameter = _parameter(words, "".join(remark).strip(), number)
        except LobelabError as error:
            raise ShaderError(path, number, str(error)) from None
        if found.setdefault(parameter.name, parameter) is not parameter:
            raise ShaderError(path, number, f"the parameter {parameter.name} is declared twice")
    return tuple(found.values())


def _parameter(words: list[str], remark: str, line: int) -> Parameter:
    kind = values.one_of("parameter type", words[0], _FORMS)
    if len(words) < len(_FORMS[kind].split()) or not re.fullmatch(r"(?a)[A-Za-z_]\w*", words[1]):
        raise LobelabError(f"write this parameter like `{_FORMS[kind]}`")
    name = words[1]
    if kind == "bool":
        return Parameter(name, kind, values.truth(name, words[2]), remark, line=line)
    numbers = values.numbers(name, [word.removesuffix("f") for word in words[2:5]], [3])
    # A default outside its range is used as it stands, so the range grows to hold it.
    ends = (*numbers, 0.0, 1.0) if kind == "color" else numbers
    low, high = min(ends), max(ends)
    default = numbers if kind == "color" else numbers[2]
    log = low > 0 and math.log10(high / low) >= 2
    return Parameter(name, kind, default, remark, low, high, log, line=line)


def _own_names(
    parameters: Sequence[Parameter], definitions: Sequence[Definition]
) -> dict[str, str]:
    """New names for the file's globals that would change the meaning of the host's code."""
    declared = {p.name for p in parameters}.union(*(d.names for d in definitions))
    taken = declared.union(*(d.uses for d in definitions))
    macros = {d.names[0] for d in definitions if d.kind == "macro"}
    names = {}
    for name in sorted(declared):
        # The host's locals are in lower case, and a macro would replace them.
        if name in _HOST_NAMES or name.startswith("bsdf_") or (name in macros and name.islower()):
            names[name] = f"own_{name}"
            while names[name] in taken:
                names[name] += "2"
    return names


def _deferred(definition: Definition) -> tuple[str, list[str]]:
    """A global's code without its initial values, which may use parameters, and their assignments."""
    found = tokens(definition.code)
    if definition.kind != "global" or found[0][0] == "const" or found[-1][0] != ";":
        return definition.code, []
    # A uniform with a value is a constant, since nothing would set it.
    edits = [(*found[0].span(), "")] if found[0][0] == "uniform" else []
    assignments = []
    for item in arguments([found[0], *found[:-1]], 0)[0]:
        words = [token[0] for token in item]
        if "=" not in words or "[" in words[: words.index("=")]:
            continue
        equals = words.index("=")
        value = edited(
            " " * len(definition.code), [(*token.span(), token[0]) for token in item[equals:]]
        )
        assignments.append(f"{words[equals - 1]} {' '.join(value.split())};")
        start, end = item[equals - 1].end(), item[-1].end()
        edits.append((start, end, "\n" * definition.code.count("\n", start, end)))
    return edited(definition.code, edits), assignments


def _forwarded(definitions: Sequence[Definition], names: dict[str, str]) -> Iterator[str]:
    """A file that defines one overload of a built-in can still call the others."""
    written = {(d.names[0], _argument_types(d)) for d in definitions if d.kind == "function"}
    for name in sorted({name for name, _ in written} & names.keys()):
        for form in (form for form, owners in _OVERLOADS.items() if name in owners.split()):
            for vector in ("float", "vec2", "vec3", "vec4"):
                types = tuple(form.replace("V", vector).split())
                if (name, types) not in written:
                    written.add((name, types))
                    declared = ", ".join(f"{kind} x{i}" for i, kind in enumerate(types))
                    passed = ", ".join(f"x{i}" for i in range(len(types)))
                    result = "float" if name in _SCALAR_RESULTS else vector
                    yield f"{result} {names[name]}({declared}) {{ return {name}({passed}); }}"


def _argument_types(function: Definition) -> tuple[str, ...]:
    found = tokens(function.code)
    declared, _ = arguments(found, [token[0] for token in found].index("("))
    return tuple(item[-2:][0][0] for item in declared)
