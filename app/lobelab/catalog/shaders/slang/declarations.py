"""Cuts preprocessed HLSL or Slang into declarations, knowing only as much as pruning needs."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from lobelab.compiler.brackets import CLOSERS
from lobelab.compiler.scope import Undefined
from lobelab.compiler.tokens import FAULT, NAME, Place, Token, tokenize
from lobelab.compiler.tree import MAX_NESTING
from lobelab.errors import ShaderError

Tokens = Sequence[Token]

TYPES = ("struct", "class", "interface", "extension")
_SCOPES = (*TYPES, "namespace", "cbuffer", "tbuffer")
_IMPORTS = ("import", "__import", "__include")
_IGNORED = ("module", "implementing", "technique", "technique10", "technique11")
# Members that are used without their names.
_UNNAMED = ("__init", "__subscript", "operator", "property", "associatedtype", "using")
_WITH_BRACKETS = ("layout", "register", "packoffset", "__init", "__subscript", "operator")
_BEFORE_A_VALUE = ("return", "else", "case", "do", "no_diff", "is", "as")


class SlangDeclaration:
    """A scope has `members`, a function a `body`, and anything else is all `head`.

    `kind` is a scope's keyword, or function, variable, typedef, enum, import, unnamed or junk.
    """

    def __init__(self, kind: str, names: Sequence[str], head: Tokens, place: Place) -> None:
        self.kind, self.names, self.head, self.place = kind, tuple(names), head, place
        self.body: Tokens = ()
        self.members: list[SlangDeclaration] = []
        self.owner: SlangDeclaration | None = None
        self.fault: ShaderError | None = None  # of junk
        self.gap = head[0].gap if head else ""  # with the comments above it

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""

    @property
    def is_scope(self) -> bool:
        return self.kind in _SCOPES

    @property
    def is_member(self) -> bool:
        return bool(self.owner and self.owner.kind in TYPES)

    @property
    def path(self) -> tuple[str, ...]:
        """Its name, after those of its namespaces and types."""
        owner = self.owner
        outer = owner.path if owner and not owner.kind.endswith("buffer") else ()
        return (*outer, *self.names) if self.kind == "namespace" else (*outer, self.name)

    @cached_property
    def mentions(self) -> frozenset[str]:
        return frozenset(t.text for t in (*self.head, *self.body) if t.kind == NAME)

    @cached_property
    def declares(self) -> frozenset[str]:
        """Its own names, with those of its arguments and locals."""
        pairs = pairwise((*self.head, *self.body))
        after_types = (
            second.text
            for first, second in pairs
            if first.kind == second.kind == NAME and first.text not in _BEFORE_A_VALUE
        )
        return frozenset(self.names) | self._last_words(set(after_types))

    def _last_words(self, found: set[str]) -> set[str]:
        """In `const real x`, only x is declared."""
        pairs = pairwise((*self.head, *self.body))
        return found - {first.text for first, second in pairs if first.kind == second.kind == NAME}

    def walk(self) -> Iterator["SlangDeclaration"]:
        yield self
        for member in self.members:
            yield from member.walk()


def written(text: str, place: Place) -> list[Token]:
    """Tokenises generated text, with every token at one place."""
    return [Token(t.kind, t.text, place, t.gap) for t in tokenize(place.path, text)[:-1]]


def texts(tokens: Tokens) -> list[str]:
    return [token.text for token in tokens]


def closing(tokens: Tokens, start: int) -> int:
    """The index of the bracket that closes the one at `start`, or the length if none does."""
    opener = tokens[start].text
    closer, depth = CLOSERS.get(opener, ">"), 0
    for index in range(start, len(tokens)):
        text = tokens[index].text
        depth += (text == opener) - (text == closer) - 2 * (closer == ">" and text == ">>")
        if depth <= 0:
            return index
    return len(tokens)


def outermost(tokens: Tokens) -> Iterator[int]:
    """The indices of the tokens outside brackets, and of the brackets that open there."""
    index, in_value = 0, False
    while index < len(tokens):
        yield index
        text = tokens[index].text
        is_operator = index and tokens[index - 1].text == "operator"
        in_value = (text == "=" and not is_operator) or (in_value and text != ",")
        if (
            text in CLOSERS
            or (text == "<" and not is_operator and not in_value)
            or (text == "<" and in_value and tokens[index - 1].text in ("vector", "matrix"))
        ):
            index = closing(tokens, index)
        index += 1


def separated(tokens: Tokens) -> list[Tokens]:
    """Splits the tokens at their top-level commas."""
    commas = [-1, *(i for i in outermost(tokens) if tokens[i].text == ","), len(tokens)]
    return [tokens[start + 1 : end] for start, end in pairwise(commas)] if tokens else []


def declarations(
    tokens: Tokens, owner: SlangDeclaration | None = None, depth: int = 0
) -> list[SlangDeclaration]:
    found: list[SlangDeclaration] = []
    start = 0
    while start < len(tokens):
        if depth > MAX_NESTING:
            raise tokens[0].place.error(f"brackets and blocks may nest {MAX_NESTING} deep at most")
        if end := _macro_end(tokens, start):
            found.append(_unknown_macro(tokens[start:end]))
        else:
            own, end = _next(tokens, start)
            found += _read(own, depth)
        start = end
    for declaration in found:
        declaration.owner = owner
    return found


def _macro_end(tokens: Tokens, start: int) -> int:
    """Where a macro ends that an absent header would have defined, or 0 if none starts here."""
    first, *after = tokens[start : start + 3]
    if first.kind != NAME or first.text in _WITH_BRACKETS or first.text.startswith("__"):
        return 0
    if after and after[0].text == "(":
        end = closing(tokens, start + 1) + 1
        return 0 if texts(tokens[end : end + 1]) == ["{"] else end
    is_alone = not after or ("\n" in after[0].gap and after[-1].text not in ("(", ";", "="))
    return start + 1 if first.text.isupper() and is_alone else 0


def _unknown_macro(tokens: Tokens) -> SlangDeclaration:
    """A call of an undefined macro, assumed to declare the name in its first argument."""
    macro = tokens[0]
    made = SlangDeclaration(
        "junk", [t.text for t in tokens[2:3] if t.kind == NAME], (), macro.place
    )
    made.fault = fault = Undefined(*macro.place, f"{macro.text} is not defined")
    fault.name = macro.text
    return made


def _next(tokens: Tokens, start: int) -> tuple[list[Token], int]:
    """A declaration without its attributes' brackets and an effect's annotations, and its end."""
    own: list[Token] = []
    index, has_value, has_type = start, False, False
    while index < len(tokens):
        text, end = tokens[index].text, index + 1
        if text == "<" and not has_value and (after := _annotation_end(tokens, index)):
            index = after
            continue
        if text in ("(", "["):  # one that is never closed ends at the next brace of a body
            end = min(closing(tokens, index) + 1, len(tokens))
            if end == len(tokens) and tokens[-1].text != CLOSERS[text]:
                end = index + 1
        elif text == "{":
            end = closing(tokens, index) + 1
        elif text == "<" and not has_value and own and own[-1].text != "operator":
            generic = tokens[index : closing(tokens[: index + 200], index) + 1]
            end = index + (1 if {";", "{"} & set(texts(generic)) else len(generic))
        own += tokens[index:end]
        has_value = has_value or (text == "=" and "operator" not in texts(own[-3:]))
        has_type = has_type or text in ("struct", "enum")
        index = end
        if text in (";", "}"):
            break
        if text == "{" and not has_value:
            after_body = tokens[index : index + 2]
            names_one = (
                after_body[1:] and after_body[0].kind == NAME and after_body[1].text in ";,["
            )
            if not (has_type and names_one):
                break
    return own, index


def _annotation_end(tokens: Tokens, start: int) -> int:
    """After `< string UIName = "Gain"; >`, or 0."""
    ahead = tokens[start + 1 : start + 4]
    if not (texts(ahead[:1]) == [">"] or (texts(ahead[2:]) == ["="] and ahead[1].kind == NAME)):
        return 0
    end = closing(tokens, start)
    return end + 1 if tokens[end - 1].text in (";", "<") else 0


def _read(tokens: list[Token], depth: int) -> list[SlangDeclaration]:
    if not tokens or texts(tokens) == [";"]:
        return []
    indices = list(outermost(tokens))
    words = [tokens[index].text for index in indices]
    first = tokens[0]
    if fault := _fault(tokens, words):
        names = [a.text for a, b in pairwise(tokens[i] for i in indices) if b.text in "({=;"]
        made = SlangDeclaration("junk", names[:1], (), first.place)
        made.fault = fault
        return [made]
    if words[0] in _IGNORED and "(" not in words and "=" not in words:
        return []
    if words[-1] == ";" and any(word in _IMPORTS for word in words[:2]):
        return [SlangDeclaration("import", (), tokens, first.place)]
    brace = indices[words.index("{")] if "{" in words else len(tokens)
    keyword = next((w for w in words if w in ("enum", *_SCOPES, "(", "=")), "")
    if keyword in ("enum", *_SCOPES) and "{" in words:
        return _type(tokens, keyword, indices[words.index(keyword)], brace, depth)
    if keyword in _SCOPES:  # declared ahead, which Slang does not need
        return []
    if any(word in _UNNAMED for word in words):
        made = SlangDeclaration("unnamed", (), tokens[:brace], first.place)
        made.body = tokens[brace:]
        return [made]
    if name := _function_name(tokens, indices):
        made = SlangDeclaration("function", [name.text], tokens[:brace], name.place)
        made.body = tokens[brace:]
        return [made]
    if "typealias" in words:
        return [
            SlangDeclaration(
                "typedef", words[words.index("typealias") + 1 :][:1], tokens, first.place
            )
        ]
    kind = "typedef" if "typedef" in words else "variable"
    return [SlangDeclaration(kind, [t.text for t in variable_names(tokens)], tokens, first.place)]


def _fault(tokens: Tokens, words: Sequence[str]) -> ShaderError | None:
    for token in tokens:
        if token.kind == FAULT:
            return token.place.error(token.text)
    if words[-1] == "}":
        return tokens[-1].place.error("this '}' closes nothing")
    for index in outermost(tokens):
        if tokens[index].text in CLOSERS and closing(tokens, index) == len(tokens):
            return tokens[index].place.error(f"this '{tokens[index].text}' is never closed")
    return None


def _function_name(tokens: Tokens, indices: Sequence[int]) -> Token | None:
    name = None
    for index in indices:
        token = tokens[index]
        if token.text in ("=", "{"):
            break
        if token.text == "(" and name and name.text not in _WITH_BRACKETS and name.text[:2] != "__":
            return name
        name = token if token.kind == NAME else name if token.text == "<" else None
    return None


def variable_names(tokens: Tokens) -> list[Token]:
    """Of each declarator, the last name before its length, its semantic or its value."""
    found = []
    for part in separated(tokens):
        name = None
        for index in outermost(part):
            text, around = part[index].text, texts(part[max(index - 1, 0) : index + 2])
            if text == "=" or (text == ":" and around.count(":") == 1):
                break
            name = part[index] if part[index].kind == NAME else name
        found += [name] if name else []
    return found


def _type(
    tokens: list[Token], keyword: str, at: int, brace: int, depth: int
) -> list[SlangDeclaration]:
    end, place = closing(tokens, brace), tokens[at].place
    head, rest = tokens[:brace], tokens[end + 1 :]
    is_typedef = "typedef" in texts(head)
    head = [token for token in head if token.text != "typedef"]
    names = [t.text for t in tokens[at + 1 : brace] if t.kind == NAME and t.text != "class"]
    if not names and keyword == "struct":
        names = [rest[0].text if is_typedef and rest else f"Struct{place.line}"]
        head += written(names[0], place)
    if keyword == "enum":
        cases = [part[0].text for part in separated(tokens[brace + 1 : end]) if part]
        whole = [*head, *tokens[brace : end + 1], *written(";", place)]
        made = SlangDeclaration("enum", [*(names[:1] or [""]), *cases], whole, place)
    else:
        made = SlangDeclaration(
            keyword, names if keyword == "namespace" else names[:1], head, place
        )
        made.members = declarations(tokens[brace + 1 : end], made, depth + 1)
    made.gap = tokens[0].gap
    if not rest or rest[0].text in (";", made.name):
        return [made]
    return [made, *_read([*written(f"{'typedef ' * is_typedef}{made.name}", place), *rest], depth)]
