"""The value of what follows `#if`: C's integer arithmetic, and tests of a model's choices."""

import difflib
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from lobelab.compiler.macros import Expander
from lobelab.compiler.tokens import END, FAULT, NAME, NUMBER, Place, Token, spelt
from lobelab.compiler.tree import PRECEDENCE

_MAX_DEPTH = 100
_WORDS = {"and": "&&", "or": "||", "not": "!", "true": "1", "false": "0"}
_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "*": operator.mul,
    "+": operator.add,
    "-": operator.sub,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "&": operator.and_,
    "^": operator.xor,
    "|": operator.or_,
    "<<": lambda a, b: a << b % 64,
    ">>": lambda a, b: a >> b % 64,
    "/": lambda a, b: abs(a) // abs(b) * (-1 if (a < 0) != (b < 0) else 1),
    "%": lambda a, b: abs(a) % abs(b) * (-1 if a < 0 else 1),
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
    "^^": lambda a, b: bool(a) != bool(b),
}


class Choice(NamedTuple):
    """A parameter that `#if` can test. A switch has a bool and no options."""

    name: str
    value: str | bool
    options: tuple[str, ...] = ()  # in lower case; if there are none, any word may be tested


# A word that is no macro counts as 0, except beside a choice, where it is an option.
_Value = int | str | Choice


class Condition:
    """Evaluates one `#if`. `strangers` collects a message for each unknown option of a choice."""

    def __init__(self, expander: Expander, choices: Mapping[str, Choice], place: Place) -> None:
        self._expander, self._choices, self._place = expander, choices, place
        self.strangers: list[str] = []
        self.compared: list[str] = []  # the names that counted as 0 in a comparison

    def holds(self, words: Sequence[Token]) -> bool:
        self._text = spelt(list(words))
        expanded = self._expander.expanded(self._with_defined(words))
        # A macro's own body may use `defined`, which C leaves open and compilers take.
        self._pending = [Token(END, "", self._place), *reversed(self._with_defined(expanded))]
        value = self._expression(0, True, 0)
        self._expect("")
        return bool(_number(value))

    def _with_defined(self, words: Sequence[Token]) -> list[Token]:
        """The tokens with `defined` evaluated, and with choices and options hidden from macros."""
        tested = [self._choices[word.text] for word in words if word.text in self._choices]
        ours = {name.lower() for choice in tested for name in (choice.name, *choice.options)}
        result, pending = [], list(reversed(words))
        while pending:
            word = pending.pop()
            if word.text == "defined":
                bracketed = [token.text for token in pending[-3::2]] == [")", "("]
                operand = pending[-3:] if bracketed else pending[-1:]
                if not operand or operand[bracketed].kind != NAME:
                    raise self._fault()
                del pending[-len(operand) :]
                known = operand[bracketed].text in self._expander.macros
                word = Token(NUMBER, str(int(known)), word.place)
            elif word.text.lower() in ours:
                word = Token(word.kind, word.text, word.place, hidden=frozenset([word.text]))
            result.append(word)
        return result

    def _expression(self, floor: int, live: bool, depth: int) -> _Value:
        """Only the operands that are `live` can divide by zero."""
        left = self._operand(live, depth + 1)
        while (mark := self._peek()) in _OPERATIONS and PRECEDENCE[mark] > floor:
            self._pending.pop()
            decided = mark in ("&&", "||") and bool(_number(left)) == (mark == "||")
            right = self._expression(PRECEDENCE[mark], live and not decided, depth + 1)
            if mark in ("==", "!=") and Choice in (type(left), type(right)):
                left = self._same(left, right) == (mark == "==")
            elif mark in "/%" and not _number(right):
                if live:
                    raise self._place.error("this condition divides by zero")
            else:
                if live and mark in ("==", "!=", "<", ">", "<=", ">="):
                    self.compared += [side for side in (left, right) if isinstance(side, str)]
                whole = int(_OPERATIONS[mark](_number(left), _number(right)))
                left = (whole + 2**63) % 2**64 - 2**63
        if mark == "?" and not floor:
            self._pending.pop()
            yes = self._expression(0, live and bool(_number(left)), depth + 1)
            self._expect(":")
            no = self._expression(0, live and not _number(left), depth + 1)
            return yes if _number(left) else no
        return left

    def _operand(self, live: bool, depth: int) -> _Value:
        if depth > _MAX_DEPTH:
            raise self._place.error(f"a condition may nest {_MAX_DEPTH} deep at most")
        text, token = self._peek(), self._pending.pop()
        if token.kind == FAULT:
            raise self._place.error(token.text)
        if text == "(":
            value = self._expression(0, live, depth)
            self._expect(")")
            return value
        if text in ("!", "-", "+", "~"):
            number = _number(self._operand(live, depth + 1))
            return {"!": int(not number), "-": -number, "+": number, "~": ~number}[text]
        if text[:1].isdigit():
            digits = text.lower().rstrip("ul")
            try:
                return int(digits, 8 if digits.isdigit() and digits[0] == "0" else 0) % 2**64
            except ValueError:
                return text  # perhaps an option, like 2d
        if token.kind != NAME:
            raise self._fault()
        if self._peek() == "(":
            raise self._place.error(f"this condition uses {text}(), which no #define gives")
        return self._choices.get(text, text)

    def _same(self, left: _Value, right: _Value) -> bool:
        choice, other = (left, right) if isinstance(left, Choice) else (right, left)
        assert isinstance(choice, Choice)
        if isinstance(other, Choice):
            return choice.value == other.value
        if isinstance(choice.value, bool):
            return choice.value == _number(other)
        word = str(other).lower()
        if word not in choice.options and isinstance(other, int):
            word = {0: "false", 1: "true"}.get(other, word)
        if choice.options and word not in choice.options:
            problem = f"{choice.name} has no option '{other}'"
            for meant in difflib.get_close_matches(word, choice.options, n=1, cutoff=0.75):
                raise self._place.error(f"{problem}; did you mean '{meant}'?")
            self.strangers.append(f"{problem}, only {', '.join(choice.options)}")
        return choice.value == word

    def _peek(self) -> str:
        text = self._pending[-1].text
        return text if text in self._choices else _WORDS.get(text.lower(), text)

    def _expect(self, text: str) -> None:
        if self._pending.pop().text != text:
            raise self._fault()

    def _fault(self) -> Exception:
        return self._place.error(f"cannot make sense of the condition `{self._text[:80]}`")


def _number(value: _Value) -> int:
    if isinstance(value, Choice):
        return int(value.value) if str(value.value).isdecimal() else int(bool(value.value))
    return 0 if isinstance(value, str) else value
