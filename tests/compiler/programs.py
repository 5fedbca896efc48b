"""Random models, with the values that they must give.

Each function folds what it computes into a checksum, so that hardly any statement is dead.
"""

import os
import re
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np

from tests.compiler import semantics as glsl
from tests.compiler.expressions import (
    Code,
    Expressions,
    Function,
    Place,
    Variable,
    binary,
    construct,
    whole,
)
from tests.compiler.semantics import ASSIGNMENT, BOOL, FLOAT, INT, UINT, Array, Basic, Struct

# Few, so that they shadow each other: other languages' words, and the names that the passes use.
_WORDS = """a b i x x_ x_2 a_in value old result chosen passed again index turns made target self loop
    let fn ref type f32 select line point matrix float3 lerp mul frac NORMAL light TIME distance
    saturate this_ k1 p scale array"""
_NAMES = _WORDS.split()
_FUNCTIONS = ["blend", "blend", "blend", "blend_float", "scale", "lerp", "equal_", "step2"]
_MACROS = {
    "TWICE(a, b) ((a) + (b) - (a))": lambda a, b, kind: binary(
        binary(a, "+", b, kind), "-", a, kind
    ),
    "SECOND(a, b) \\\n    (b)": lambda a, b, kind: b,
    "SWAPPED(a, b) (SECOND(a, b) - SECOND(b, a))": lambda a, b, kind: binary(b, "-", a, kind),
}
_TOKEN = re.compile(r"\.?\d(?:[eE]-|[\w.])*|\w+|<<=|>>=|[-+*/%<>=!&|^]=|([-+&|^<>])\1|\S")
_VEC3 = glsl.vector("float", 3)
_ROWS = 12

DECLARATIONS = "// @param float amount = 1.5 [0, 2]\n// @param rgb tint = 1, 0.5, 2 [0, 2]\n\n"
PARAMS = "struct Params { float amount; vec3 tint; };\n"
CALL = "bsdf_eval(Params(1.5, vec3(1.0, 0.5, 2.0)), a, b)"


class Program(NamedTuple):
    text: str
    wi: np.ndarray  # no unit vectors: small whole numbers
    wo: np.ndarray
    values: np.ndarray


class _Jump(Exception):
    def __init__(self, keyword, value=None):
        self.keyword, self.value = keyword, value


def _sequence(statements, braces=True):
    text = "\n".join(each.text for each in statements)
    text = "{\n" + re.sub(r"(?m)^", "    ", text) + "\n}" if braces else text
    return Code(text, lambda: [each.run() for each in statements])


def _jump(keyword, value=None):
    def run():
        raise _Jump(keyword, value and value.run())

    return Code(f"{keyword} {value.text};" if value else f"{keyword};", run)


def _jumped(body, *keywords):
    """Runs it, and gives the jump that ended it, if that is one of these."""
    try:
        body.run()
    except _Jump as jump:
        if jump.keyword not in keywords:
            raise
        return jump
    return _Jump("")


def _spelt(kind, name):
    return f"{kind.element} {name}[{kind.length}]" if isinstance(kind, Array) else f"{kind} {name}"


class _Generator(Expressions):
    @contextmanager
    def scope(self):
        self.names = self.names.new_child()
        yield
        self.names = self.names.parents

    def new_name(self, *avoid):
        return self.pick(*(n for n in _NAMES if n not in self.names.maps[0] and n not in avoid))

    def declare(self, kind, value, access="write", name=None, qualifier=""):
        variable = Variable(name or self.new_name(*self.reserved), kind, access)
        self.names[variable.name] = variable

        def run():
            variable.value = glsl.cast(value.run(), kind)

        start = f"{kind} {variable.name}" if self.chance(0.3) else _spelt(kind, variable.name)
        return Code(f"{qualifier}{start} = {value.at(ASSIGNMENT)};", run)

    def constant(self, qualifier="const "):
        kind, self.is_constant = self.kind(), True
        value = self.tame(kind, 2) if qualifier == "const " else self.literal(kind)
        self.is_constant = False
        return self.declare(kind, value, "const" if qualifier else "write", qualifier=qualifier)

    def observed(self, value, kind):
        """The statements that fold a value into the checksum."""
        if not isinstance(kind, Basic):
            parts = [(f".{name}", part) for name, part in getattr(kind, "fields", ())]
            parts = parts or [(f"[{index}]", kind.element) for index in range(kind.length)]
        else:
            part = kind._replace(shape=kind.shape[1:])
            parts = [(f"[{index}]", part) for index in range(kind.shape[0] if kind.shape else 0)]
        if parts:
            chosen = self.random.sample(range(len(parts)), min(len(parts), 2))
            codes = (Code(value.text + parts[i][0], lambda i=i: value.run()[i]) for i in chosen)
            pairs = zip(codes, chosen, strict=True)
            return [each for code, i in pairs for each in self.observed(code, parts[i][1])]
        total, text = (
            self.names["sum"],
            f"int({value.text} * 64.0)" if kind == FLOAT else value.text,
        )

        def run():
            term = glsl.cast(value.run() * (glsl.GRID if kind == FLOAT else 1), INT)
            total.value = glsl.cast(total.value * 31 + term, UINT)

        return [Code(f"sum = sum * 31u + uint({text});", run)]

    def observations(self, variables):
        places = (Place(each.name, each.kind, each) for each in variables)
        return [each for place in places for each in self.observed(place.read(), place.kind)]

    def statements(self, count, depth, within):
        made = [self.statement(depth, within) for _ in range(count)]
        visible = self.variables("write", "const", "read")
        own = [each for each in visible if each.name in self.names.maps[0]]
        return made + self.observations([*own[-3:], *self.random.sample(visible, 1)])

    def block(self, depth, within, first=()):
        with self.scope():
            made = [*first, *self.statements(self.pick(1, 2), depth - 1, within)]
            return _sequence(made + [self.jump(within)] * self.chance(0.1))

    def jump(self, within):
        keyword = self.pick(*within * 3, "return")
        return self.result() if keyword == "return" else _jump(keyword)

    def result(self):
        kind, total = self.function.result, Place("sum", UINT, self.names["sum"]).read()
        if kind is None:
            return _jump("return")
        if self.function.name.startswith("part"):
            return _jump("return", total)
        value = self.value(kind, 1)
        if isinstance(kind, Basic) and kind.scalar != "bool":
            digit = construct(Basic(kind.scalar), binary(total, "%", whole(5, UINT), UINT))
            value = binary(value, "+", digit, kind)
        return _jump("return", value)

    def statement(self, depth, within):
        ways = [self._declaration, self._declaration, self._write, self._write, self._procedure]
        ways += [self._leaving, lambda *_: self.constant()]
        ways += [self._if, self._loop, self._loop, self._switch, self.block] * (depth > 0)
        while not (made := self.pick(*ways)(depth, within)):
            pass
        return made

    def _declaration(self, depth, within):
        return self.declare(kind := self.kind(), self.tame(kind, self.pick(1, 2, 3)))

    def _write(self, depth, within):
        made = self.write(self.pick(*self.variables("write", "read")).kind, 2)
        return made and Code(f"{made.text};", made.run)

    def _procedure(self, depth, within):
        if not self.functions or not (made := self.call(chosen := self.pick(*self.functions), 1)):
            return None
        if chosen.result and self.chance(0.8):
            return self.declare(chosen.result, made)
        return Code(f"{made.text};", made.run)

    def _leaving(self, depth, within, test=None):
        test, jump = test or self.value(BOOL, 2), self.jump(within)
        is_rare = jump.text.startswith("return")
        test = binary(self.parity(7), "&&", test, BOOL) if is_rare else test
        return Code(f"if ({test.text}) {jump.text}", lambda: test.run() and jump.run())

    def parity(self, mask):
        bits = binary(Place("sum", UINT, self.names["sum"]).read(), "&", whole(mask, UINT), UINT)
        return binary(bits, "==", whole(1, UINT), BOOL)

    def _if(self, depth, within):
        test = self.parity(1) if self.chance(0.3) else self.value(BOOL, 2)
        then = self.block(depth, within)
        otherwise = self.pick(self.block, self._if, self._write, lambda *_: None)(depth, within)
        text = f"if ({test.text}) {then.text}" + (f" else {otherwise.text}" if otherwise else "")
        return Code(text, lambda: then.run() if test.run() else otherwise and otherwise.run())

    def _loop(self, depth, within):
        keyword, turns = self.pick("for", "for", "while", "do"), whole(self.pick(2, 3))
        with self.scope():
            start = self.declare(INT, whole(0), "read")
            (counter,) = self.names.maps[0].values()
            place = Place(counter.name, INT, counter)

            def count():
                counter.value = counter.value + 1
                return counter.value - 1

            counted = Code(f"{counter.name}++", count)
            in_test = keyword != "for" and self.chance(0.6)
            test = binary(counted if in_test else place.read(), "<", turns, BOOL)
            if self.chance(0.3) and not in_test:
                test = binary(test, "&&", self.value(BOOL, 1), BOOL)
            steps = [counted] * (keyword == "for")
            if steps and self.chance(0.5) and (more := self.write(self.numeric(), 1)):
                steps.append(more)
            first = [Code(f"{counted.text};", count)] * (keyword != "for" and not in_test)
            if self.chance(0.5):
                first.append(self._leaving(depth, ("continue",) * 3, self.parity(1)))
            outer, self.reserved = self.reserved, [*self.reserved, counter.name]
            body = self.block(depth, ("break", "continue"), first)
            self.reserved = outer

        def run():
            start.run()
            going = keyword == "do" or test.run()
            while going and _jumped(body, "break", "continue").keyword != "break":
                for step in steps:
                    step.run()
                going = test.run()

        forms = {
            "for": f"for ({start.text} {test.text}; {', '.join(s.text for s in steps)}) {body.text}",
            "while": f"{{ {start.text} while ({test.text}) {body.text} }}",
            "do": f"{{ {start.text} do {body.text} while ({test.text}); }}",
        }
        return Code(forms[keyword], run)

    def _switch(self, depth, within):
        kind, within = self.pick(INT, UINT), ("break", *within)
        selector, labels = self.masked(kind, 2, 3), self.random.sample([0, 1, 2, 3, None], 4)
        cases, lines = [], [f"switch ({selector.text}) {{"]
        with self.scope():
            for label in labels:
                lines.append("default:" if label is None else f"case {whole(label, kind).text}:")
                made = []
                if label == labels[-1] or self.chance(0.7):
                    for shared in self.names.maps[0].values():  # an earlier case's
                        if shared.access == "write":
                            value, place = self.literal(shared.kind), Place("", shared.kind, shared)
                            run = lambda place=place, value=value: place.set([], value.run())  # noqa: E731
                            made.append(Code(f"{shared.name} = {value.text};", run))
                    made += self.statements(1, depth - 2, within)
                    made += [self.jump(within)] * self.chance(0.5)
                    lines.append(_sequence(made, braces=False).text)
                cases.append(made)

        def run():
            chosen = int(selector.run())
            start = next((labels.index(x) for x in (chosen, None) if x in labels), len(labels))
            _jumped(_sequence([each for case in cases[start:] for each in case]), "break")

        return Code("\n".join([*lines, "}"]), run)

    def define(self, name, result, arguments, count):
        """A function, as its text."""
        self.function = function = Function(name, result, [])
        declared, first = [], []
        with self.scope():
            for direction, kind, given in arguments:
                access = "read" if direction == "const" or given == "p" else "write"
                variable = Variable(given or self.new_name(), kind, access)
                self.names[variable.name] = variable
                function.arguments.append((direction, variable))
                declared.append(f"{direction} {_spelt(kind, variable.name)}".strip())
                if direction == "out":
                    value, place = self.literal(kind), Place("", kind, variable)
                    run = lambda place=place, value=value: place.set([], value.run())  # noqa: E731
                    first.append(Code(f"{variable.name} = {value.text};", run))
            first.append(self.declare(UINT, whole(7, UINT), "hidden", "sum"))
            made = self.statements(count, 2 if count > 2 else 1, ())
            if count > 2:
                made += self.observations(self.variables("write"))
            body = _sequence([*first, *made, self.result()])
        function.body = lambda: _jumped(body, "return").value
        function.is_pure &= not any("out" in direction for direction, _, _ in arguments)
        return function, f"{result or 'void'} {name}({', '.join(declared)}) {body.text}"

    def helper(self):
        name = self.pick(*(name for name in _FUNCTIONS if name not in self.names))
        directions = ("", "", "", "in", "const", "out", "inout")
        arguments = [(self.pick(*directions), self.kind(), "") for _ in range(self.pick(1, 2, 3))]
        forms = [[a.kind for _, a in f.arguments] for f in self.functions if f.name == name]
        if [kind for _, kind, _ in arguments] in forms:
            return ""
        result = self.pick(FLOAT, FLOAT, INT, BOOL, None, self.kind(), self.kind())
        # Until the last overload stands, an earlier one is called with exact types.
        function, text = self.define(name, result, arguments, self.pick(1, 2))
        self.functions.append(function)
        return text

    def top_level(self):
        """The texts of all but the entry's parts, and the globals' declarations."""
        self.reserved, texts = ["p", "scale", "lerp"], []
        for name, meaning in _MACROS.items():
            texts.append(f"#define {name}")
            self.macros.append((name.partition("(")[0], meaning))
        for name, kind in (("SIZE", INT), ("HALF", FLOAT), ("AXIS", _VEC3)):
            value = self.literal(kind)
            self.names[name] = Variable(name, kind, "const", value.run())
            texts.append(f"#define {name} {value.at(glsl.POSTFIX)}")
        for name in ("Pair", "Point")[: self.pick(1, 2)]:
            fields = tuple((n, self.kind()) for n in self.random.sample(_NAMES, self.pick(1, 2, 3)))
            texts.append(f"struct {name} {{ {' '.join(f'{_spelt(k, n)};' for n, k in fields)} }};")
            self.structs.append(Struct(name, fields))
        found = [self.declare(FLOAT, self.literal(FLOAT), "read", "gain", "uniform ")]
        found += [self.constant(), self.constant(), self.constant("")]
        effects, self.effects = self.effects, False
        found += [self._declaration(0, ()), self.declare(FLOAT, self.value(FLOAT, 1))]
        self.effects, self.reserved = effects, []
        return [*texts, *(each.text for each in found), *(self.helper() for _ in range(4))], found

    def program(self, parts):
        texts, declarations = self.top_level()
        params = Struct("Params", (("amount", FLOAT), ("tint", _VEC3)))
        entries = []
        for index in range(parts):
            arguments = [("", params, "p"), ("", _VEC3, "wi"), ("", _VEC3, "wo")]
            function, text = self.define(f"part{index}", UINT, arguments, 4)
            entries.append(function)
            texts.append(text)
        calls = "".join(f"    sum += {each.name}(p, wi, wo);\n" for each in entries)
        texts.append(
            f"vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{\n    uint sum = 0u;\n{calls}"
            "    return vec3(sum & 0xffffu, sum >> 16, 1);\n}"
        )
        rows = []
        for _ in range(3 * _ROWS):
            wi, wo = np.reshape(self.random.choices(range(-3, 4), k=6), (2, 3)).astype(float)
            total = 0
            try:
                _sequence(declarations).run()
                for entry in entries:
                    values = [[np.array(1.5), np.array([1, 0.5, 2])], wi, wo]
                    for (_, argument), value in zip(entry.arguments, values, strict=True):
                        argument.value = value
                    total = (total + int(entry.body())) % 2**32
            except glsl.Undefined:
                continue
            rows.append((wi, wo, (total & 0xFFFF, total >> 16, 1)))
            if len(rows) == _ROWS:
                text = "\n".join(map(self.commented, filter(None, texts)))
                return Program(text + "\n", *np.float32(rows).transpose(1, 0, 2))
        return None

    def commented(self, text):
        """Each comment has a number of its own. Those in a macro's arguments may be lost."""

        def comment():
            self.comments += 1
            return self.pick(" /* note{} */ ", " // note{}\n").format(self.comments)

        def line(match):
            if re.search("TWICE|SECOND|SWAPPED", match[0]):
                return match[0]
            noted = _TOKEN.sub(lambda t: (comment() if self.chance(0.03) else "") + t[0], match[0])
            return noted + (comment().rstrip() if self.chance(0.15) else "")

        return text if text.startswith("#") else re.sub(r".+", line, text)


@cache
def program(seed, effects=True, portable=True, parts=2):
    """One that is defined for enough inputs."""
    for attempt in range(100):
        generator = _Generator(f"{seed} {attempt}", effects, portable)
        generator.comments = 0
        # Mesa 22.3 folds a constant mat4x2's diagonal wrongly.
        if (made := generator.program(parts)) and "mat4x2" not in made.text:
            return made
    raise AssertionError(f"seed {seed} gives no defined program")


def seeds(count):
    """For a test. LOBELAB_SEEDS=100:400 runs those instead."""
    start, _, stop = os.environ.get("LOBELAB_SEEDS", f"0:{count}").partition(":")
    return range(int(start), int(stop))
