"""What Godot's shading language adds to GLSL, taken out of a shader's tokens."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lobelab.compiler.tokens import END, NAME, Place, Token, comment_above, comments_in

# No image file fits these, so each becomes a vec4: see the lookups in shaders/core/godot.glsl.
VOLUMES = ("sampler3D", "sampler2DArray", "samplerCube", "samplerCubeArray")

_LISTS = ("shader_type", "render_mode", "stencil_mode", "group_uniforms")
_SCOPES = ("global", "instance")
_NESTING = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}


class Hint(NamedTuple):
    place: Place
    arguments: list[list[Token]]


class Uniform(NamedTuple):
    is_global: bool
    is_volume: bool
    hints: dict[str, Hint]
    help: str


@dataclass
class Syntax:
    tokens: list[Token] = field(default_factory=list)  # as GLSL, each on its own line still
    shader_type: Token | None = None
    modes: dict[str, Place] = field(default_factory=dict)
    uniforms: dict[str, Uniform] = field(default_factory=dict)


def godot_syntax(tokens: Sequence[Token]) -> Syntax:
    """Of preprocessed tokens that close with an END."""
    syntax, index, depth = Syntax(), 0, 0
    while (token := tokens[index]).kind != END:
        starts_uniform = token.text == "uniform" or (
            token.text in _SCOPES and tokens[index + 1].text == "uniform"
        )
        if depth == 0 and (starts_uniform or token.text in _LISTS):
            end = _end_of_statement(tokens, index)
            if starts_uniform:
                syntax.tokens += [
                    *_uniform(tokens[index:end], tokens[end + 1], syntax),
                    tokens[end],
                ]
            else:
                _list(token, tokens[index + 1 : end], syntax)
            index = end + 1
        else:
            depth = max(depth + _NESTING.get(token.text, 0), 0)
            syntax.tokens.append(token)
            index += 1
    syntax.tokens = [
        Token(NAME, "vec4", each.place, each.gap) if each.text in VOLUMES else each
        for each in (*syntax.tokens, token)
    ]
    return syntax


def _end_of_statement(tokens: Sequence[Token], start: int) -> int:
    index = start + 1 + (tokens[start].text in _SCOPES)
    while tokens[index].text not in ("", ";", "uniform", "varying", "void", *_LISTS):
        index += 1
    if tokens[index].text != ";":
        problem = f"syntax error: expected ';' at the end of this {tokens[start].text}"
        raise tokens[index - 1].place.error(problem)
    return index


def _list(first: Token, words: Sequence[Token], syntax: Syntax) -> None:
    if first.text not in ("shader_type", "render_mode"):
        return
    items = _split(words, ",")
    if any(len(item) != 1 or item[0].kind != NAME for item in items):
        example = "spatial" if first.text == "shader_type" else "cull_back, diffuse_burley"
        raise first.place.error(f"syntax error: write this like `{first.text} {example};`")
    if first.text == "shader_type":
        syntax.shader_type = syntax.shader_type or items[0][0]
    else:
        syntax.modes |= {name.text: name.place for (name,) in items}


def _uniform(words: Sequence[Token], after: Token, syntax: Syntax) -> Iterator[Token]:
    """`[global] uniform TYPE NAME [: HINTS] [= VALUE]`, less its scope and its hints."""
    first = words[0]
    declared, *_ = _split(words, "=")
    head, *_ = _split(declared, ":")
    names = [token.text for token in _outermost(head) if token.kind == NAME]
    hints = (
        dict(map(_hint, _split(declared[len(head) + 1 :], ",", first.place)))
        if head != declared
        else {}
    )
    syntax.uniforms[names[-1]] = Uniform(
        first.text == "global", any(name in VOLUMES for name in names), hints, _help(first, after)
    )
    yield from head[first.text in _SCOPES :]
    yield from words[len(declared) :]


def _hint(words: Sequence[Token]) -> tuple[str, Hint]:
    name, *rest = words
    if name.kind != NAME or (rest and (rest[0].text, rest[-1].text) != ("(", ")")):
        raise name.place.error(
            "syntax error: write hints like `: source_color` or `: hint_range(0, 1)`"
        )
    return name.text, Hint(name.place, _split(rest[1:-1], ",", name.place) if rest else [])


def _help(first: Token, after: Token) -> str:
    """Its documentation comment, or else a plain one above or beside it that is not old code."""
    comments = (*comment_above(first.gap), comments_in(after.gap + "\n").remark)
    kept = [c for c in comments if c.startswith("/**")] or [
        c for c in comments if not c.endswith(";")
    ]
    lines = (line.strip(" \t/*") for comment in kept for line in comment.splitlines())
    return " ".join(" ".join(lines).split())


def _outermost(words: Sequence[Token]) -> Iterator[Token]:
    depth = 0
    for token in words:
        depth += _NESTING.get(token.text, 0)
        if depth <= 0:
            yield token


def _split(words: Sequence[Token], mark: str, place: Place | None = None) -> list[list[Token]]:
    """At each mark outside brackets. Given a place, it refuses an empty part."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in words:
        depth += _NESTING.get(token.text, 0)
        if token.text == mark and depth <= 0:
            parts.append([])
        else:
            parts[-1].append(token)
    if place and not all(parts):
        raise place.error("syntax error: a hint, or a value in one, is missing")
    return parts
