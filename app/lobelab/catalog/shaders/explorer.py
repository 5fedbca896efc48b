"""Turns a BRDF Explorer `.brdf` file into a model. Every line keeps its number."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from lobelab import values
from lobelab.catalog.declaration import Declaration
from lobelab.catalog.loader import Loader
from lobelab.catalog.names import CONTRACT, SIGNATURE
from lobelab.catalog.parameters import GLSL_TYPES, Parameter
from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders.binding import with_true_built_ins
from lobelab.catalog.source import Source, is_in_library, with_includes
from lobelab.catalog.variant import choose
from lobelab.compiler import builtins, tree
from lobelab.compiler.definitions import generated
from lobelab.compiler.tokens import Place
from lobelab.compiler.types import is_sampler
from lobelab.compiler.unit import Definition, Unit, unused_name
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

# It comes after the shader, since BRDF may be a macro. So no macro must be able to touch its names.
_CALL = "BRDF({}, {}, vec3(0.0, 0.0, 1.0), vec3(1.0, 0.0, 0.0), vec3(0.0, 1.0, 0.0))"
_CALLER = f"""vec3 lobelab_brdf(vec3 lobelab_l, vec3 lobelab_v) {{
    return {_CALL.format("lobelab_l", "lobelab_v")};
}}"""
_EVAL = f"""{SIGNATURE} {{
    if (min(wi.z, wo.z) <= 1e-7) {{ return vec3(0.0); }}
    return lobelab_brdf(wi, wo);
}}"""


@dataclass
class _BrdfSection:
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)


def is_explorer(path: Path, text: str) -> bool:
    """Whether it has Explorer's sections or its suffix, and is not a Lobelab model."""
    if "bsdf_eval" in text and "::begin" not in text:
        return False
    return path.suffix.lower() == ".brdf" or bool(_SIGN.search(text))


def explorer_source(shader: Shader, text: str) -> Source:
    path = shader.path
    sections = _sections(path, text.split("\n"))
    if "shader" not in sections:
        problem = f"there is no `::begin shader` section; add one that defines `{_SIGNATURE}`"
        raise ShaderError(path, text.rstrip().count("\n") + 1, problem)
    section = sections["shader"]
    place = Place(path, section.line)
    parameters = _parameters(path, sections.get("parameters", _BrdfSection(0)))
    rows = [*[""] * section.line, *(row for _, row in section.rows)]
    if not re.search(r"\bBRDF\b", code := "\n".join(rows)) and "#include" not in code:
        raise place.error(f"this section does not define `{_SIGNATURE}`")
    declaration = Declaration(about="A BRDF Explorer file.", parameters=parameters)
    source = with_includes(Source(path, declaration, f"{code}\n{_CALLER}", shader=shader), shader)

    loader = Loader(choose(source, {}))
    loader.load(source)
    unit = loader.unit()
    own = {definition.name for definition in unit if not is_in_library(definition.path)}
    ours = (name for name in own if name == "Params" or name.startswith(CONTRACT))
    unit = unit.renamed({name: unused_name(f"own_{name}", own) for name in ours})
    # Explorer's parameters are uniforms.
    uniforms = generated(
        " ".join(f"uniform {GLSL_TYPES[p.kind]} {p.name};" for p in parameters), place
    )
    used = {name for definition in unit for name in definition.mentions}
    code = _EVAL
    if "BRDF" in own and "BRDF" in unit.by_name["lobelab_brdf"][-1].uses:  # it is no macro
        code = code.replace("lobelab_brdf(wi, wo)", _CALL.format("wi", "wo"))
    evaluation = with_true_built_ins(generated(code, place), builtins.NAMES)
    unit = Unit(map(_without_uniform, unit))
    return replace(source, code=Unit(d for d in uniforms if d.name in used) + unit + evaluation)


def _without_uniform(definition: Definition) -> Definition:
    """Explorer sets only its parameters, so any other uniform keeps its first value, or 0."""
    node = definition.node if definition.kind == "global" else None
    if not isinstance(node, tree.Declare) or is_sampler(node.type_name.name):
        return definition
    return Definition.of(node.but(qualifiers=())) if "uniform" in node.qualifiers else definition


def _sections(path: Path, lines: Sequence[str]) -> dict[str, _BrdfSection]:
    sections: dict[str, _BrdfSection] = {}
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
            sections[current] = _BrdfSection(number)
    if current:
        raise ShaderError(path, sections[current].line, f"this section has no `::end {current}`")
    if not started:
        raise ShaderError(
            path, 1, "this file is empty; a BRDF Explorer shader starts with `analytic`"
        )
    return sections


def _parameters(path: Path, section: _BrdfSection) -> tuple[Parameter, ...]:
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
