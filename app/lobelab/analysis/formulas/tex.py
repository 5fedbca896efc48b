"""The TeX of a formula, as a tree. It takes only what both Matplotlib and GitHub typeset."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lobelab.errors import LobelabError, nearest

MAX_LENGTH = 600  # characters
MAX_DEPTH = 8  # Matplotlib's parser recurses some 60 frames for each level

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)


def _greek(name: str) -> str:
    case = "capital" if name[0].isupper() else "small"
    return unicodedata.lookup(f"greek {case} letter {name.lower().replace('lambda', 'lamda')}")


# Each command that stands alone, and how it reads as plain text.
LETTERS = {f"\\{name}": _greek(name) for name in _GREEK.split()} | {
    r"\varphi": "φ",
    r"\varepsilon": "ε",
    r"\vartheta": "θ",
    r"\ell": "ℓ",
    r"\infty": "∞",
    r"\partial": "∂",
}
RELATIONS = {"=": "=", "<": "<", ">": ">", r"\approx": "≈", r"\propto": "∝", r"\equiv": "≡"}
RELATIONS |= {r"\leq": "≤", r"\geq": "≥", r"\neq": "≠", r"\to": "→", r"\in": "∈"}
SIGNS = {"+": "+", "-": "-", r"\pm": "±", r"\times": "×"}
SPACES = {r"\,": " ", r"\;": " ", r"\ ": " ", r"\!": "", r"\quad": "  "}
OPENING = {"(": "(", "[": "[", r"\{": "{", r"\langle": "⟨", r"\lfloor": "⌊"}
CLOSING = {")": ")", "]": "]", r"\}": "}", r"\rangle": "⟩", r"\rfloor": "⌋"}
BARS = {"|": "|", r"\|": "‖"}
_FUNCTIONS = "sin cos tan cot sec csc arcsin arccos arctan sinh cosh tanh exp ln log min max"
FUNCTIONS = {f"\\{name}": name for name in _FUNCTIONS.split()}
LARGE = {r"\sum": "Σ", r"\prod": "Π", r"\int": "∫"}
_OTHERS = {r"\cdot": "·", r"\ldots": "...", r"\cdots": "...", r"\prime": "'", r"\circ": "°"}
_OTHERS |= {r"\perp": "⊥", r"\parallel": "∥"} | {sign: sign for sign in ",.;:!/*'"}
SPELLING = LETTERS | RELATIONS | SIGNS | SPACES | OPENING | CLOSING | BARS | FUNCTIONS | LARGE
SPELLING |= _OTHERS

ACCENTS = {r"\bar": "\u0304", r"\hat": "\u0302", r"\tilde": "\u0303", r"\vec": "\u20d7"}
FONTS = (r"\mathrm", r"\mathbf", r"\mathit", r"\mathcal")
_ARGUMENTS = {r"\frac": 2, r"\sqrt": 1} | dict.fromkeys((*ACCENTS, *FONTS), 1)

# Other spellings, which one of the two would refuse.
_SYNONYMS = {r"\le": r"\leq", r"\ge": r"\geq", r"\ne": r"\neq", r"\operatorname": r"\mathrm"}
_SYNONYMS |= {r"\dfrac": r"\frac", r"\tfrac": r"\frac", r"\overline": r"\bar", r"\qquad": r"\quad"}
_SYNONYMS |= {r"\lvert": "|", r"\rvert": "|", r"\dots": r"\ldots", "·": r"\cdot", "−": "-"}
_SYNONYMS |= {letter: name for name, letter in reversed(LETTERS.items())}

_TOKEN = re.compile(r"\\text\s*\{[^{}]*\}|\\[A-Za-z]+|\\.|\S")
_WORDS = re.compile(r"[A-Za-z0-9 ,.;:()-]+")


@dataclass(frozen=True)
class Command:
    r"""`\frac{a}{b}` and the like. A group in braces has the name ""."""

    name: str
    arguments: tuple["Row", ...]


@dataclass(frozen=True)
class Words:
    text: str


@dataclass(frozen=True)
class Scripted:
    base: "Node"
    sub: "Row" = ()
    sup: "Row" = ()


@dataclass(frozen=True)
class Fenced:
    r"""Between `\left` and `\right`."""

    left: str
    inside: "Row"
    right: str


Node = str | Command | Words | Scripted | Fenced  # a str is a letter, a digit or a key of SPELLING
Row = tuple[Node, ...]


def parse(text: str) -> Row:
    if len(text) > MAX_LENGTH:
        raise LobelabError(f"it is longer than {MAX_LENGTH} characters; give its parts names")
    tokens = [_SYNONYMS.get(token, token) for token in reversed(_TOKEN.findall(text))]
    if not tokens:
        raise LobelabError("it is empty")
    return _row(tokens, "", 0)


def _row(tokens: list[str], end: str, depth: int) -> Row:
    """Up to and including the token `end`. The next token is the last."""
    if depth > MAX_DEPTH:
        raise LobelabError(f"it nests more than {MAX_DEPTH} deep; give its parts names")
    row: list[Node] = []
    while tokens:
        if (token := tokens.pop()) == end:
            return tuple(row)
        if token not in ("_", "^"):
            row.append(_node(token, tokens, depth))
            continue
        if not row or row[-1] in SPACES:
            raise LobelabError(f"{token} needs something before it")
        last = row[-1] if isinstance(row[-1], Scripted) else Scripted(row[-1])
        if last.sub if token == "_" else last.sup:
            raise LobelabError(f"there is a second {token} on one symbol; add braces")
        script = _argument(token, tokens, depth)
        sub, sup = (script, last.sup) if token == "_" else (last.sub, script)
        row[-1] = Scripted(last.base, sub, sup)
    if end:
        raise LobelabError(f"a {end} is missing")
    return tuple(row)


def _argument(owner: str, tokens: list[str], depth: int) -> Row:
    if not tokens or tokens[-1] in ("}", "_", "^", r"\right") or tokens[-2:] == ["}", "{"]:
        raise LobelabError(f"{owner} lacks an argument")
    if (token := tokens.pop()) == "{":
        return _row(tokens, "}", depth + 1)
    if depth >= MAX_DEPTH:
        raise LobelabError(f"it nests more than {MAX_DEPTH} deep; give its parts names")
    return (_node(token, tokens, depth + 1),)


def _node(token: str, tokens: list[str], depth: int) -> Node:
    if token in SPELLING or (token.isascii() and token.isalnum()):
        return token
    if token == "{":
        return Command("", (_row(tokens, "}", depth + 1),))
    if token == r"\sqrt" and tokens[-1:] == ["["]:
        raise LobelabError(r"write a higher root as a power, like x^{1/3}")
    if token in _ARGUMENTS:
        return Command(
            token, tuple(_argument(token, tokens, depth) for _ in range(_ARGUMENTS[token]))
        )
    if token == r"\left":
        left = _delimiter(token, tokens)
        return Fenced(left, _row(tokens, r"\right", depth + 1), _delimiter(r"\right", tokens))
    if (token.startswith(r"\text") and not token[1:].isalpha()) or token == r"\text":
        if not _WORDS.fullmatch(words := token.partition("{")[2][:-1]):
            raise LobelabError(r"\text takes plain words, like \text{ if }")
        return Words(words)
    if token in ("}", r"\right"):
        raise LobelabError(f"a {token} closes nothing")
    known = [name for name in (*SPELLING, *_ARGUMENTS) if name[1:].isalpha()]
    close = nearest(token, known, cutoff=0.75)
    hint = f"did you mean {close}?" if close else "docs/writing-models.md lists what it may hold"
    raise LobelabError(
        f"a formula cannot hold {token if token.isprintable() else ascii(token)}; {hint}"
    )


def _delimiter(owner: str, tokens: list[str]) -> str:
    if not tokens or tokens[-1] not in (*OPENING, *CLOSING, *BARS, "."):
        raise LobelabError(f"{owner} needs a bracket after it")
    return tokens.pop()


def written(row: Sequence[Node], display: bool = False) -> str:
    """As TeX. With `display`, the outermost fractions are marked to keep their full size."""
    text = ""
    for node in row:
        part = _written(node, display)
        text += " " * bool(re.search(r"\\[A-Za-z]+$", text) and part[0].isalnum()) + part
    return text


def _written(node: Node, display: bool) -> str:
    match node:
        case Command(name, arguments):
            is_fraction = name == r"\frac"
            inner = "".join(f"{{{written(a, display and not is_fraction)}}}" for a in arguments)
            return (r"\dfrac" if display and is_fraction else name) + inner
        case Words(text):
            return rf"\text{{{text}}}"
        case Scripted(base, sub, sup):
            scripts = (f"{sign}{{{written(s)}}}" for sign, s in (("_", sub), ("^", sup)) if s)
            return _written(base, display) + "".join(scripts)
        case Fenced(left, inside, right):
            return rf"\left{left} {written(inside, display)}\right{right} "
    return node


def outermost(row: Sequence[Node]) -> Iterator[tuple[int, Node]]:
    """The nodes that are in no brackets, with their places."""
    depth, in_bars = 0, False
    for index, node in enumerate(row):
        base = node.base if isinstance(node, Scripted) else node
        if base in OPENING:
            depth += 1
        elif base in CLOSING:
            depth -= 1
        elif depth <= 0 and base in BARS:
            in_bars = not in_bars
        elif depth <= 0 and not in_bars:
            yield index, node


def name_of(node: Node) -> str:
    r"""The symbol that a node is, without its power, such as `\alpha_x`; or "" for anything else."""
    match node:
        case Scripted(base, sub, _):
            return (stem := name_of(base)) and stem + f"_{written(sub)}" * bool(sub)
        case Command(name, (inside,)) if name in ACCENTS or name in FONTS:
            return f"{name}{{{written(inside)}}}"
    return node if isinstance(node, str) and (node in LETTERS or node.isalpha()) else ""


def names_in(row: Sequence[Node]) -> Iterator[str]:
    """Every symbol that it uses. A subscript is part of a name, but for the limit of a sum."""
    for node in row:
        if name := name_of(node):
            yield name
        match node:
            case Scripted(base, sub, sup):
                yield from names_in(sup if name else (base, *sub, *sup))
            case Command(_, arguments) if not name:
                yield from names_in([part for argument in arguments for part in argument])
            case Fenced(_, inside, _):
                yield from names_in(inside)
