"""The preprocessor against C's, on random macro programs.

tests/fixtures/macros.txt has the first of them with gcc's output, so that they need no gcc.
`python -m tests.compiler.test_preprocessor` writes it.
"""

import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from lobelab import ShaderError
from lobelab.compiler.preprocessor import File, Preprocessor
from lobelab.compiler.tokens import FAULT
from tests.compiler.programs import seeds

RECORD = Path(__file__).parents[1] / "fixtures/macros.txt"
_MARKS = "+ - * / % << >> < > <= >= == != & | ^ && ||"
_WORD = re.compile(r'"[^"]*"|[\w.]+|\S')


def macro_program(seed):
    rng = random.Random(seed)
    counts = {"A": None, "B": None, "AB": None, "F": 1, "G": 2, "H": 0, "V": rng.choice([1, 3])}

    def words(depth, arguments=()):
        found = []
        for _ in range(rng.choice([0, 1, 1, 2, 2, 3])):
            name = rng.choice([*counts, *arguments * 3, "x", "7", "+"])
            if counts.get(name) is not None and depth and rng.random() < 0.8:
                name += f"({', '.join(words(depth - 1, arguments) for _ in range(counts[name]))})"
            elif arguments and rng.random() < 0.25:
                name = f"{rng.choice([*arguments, 'A'])} ## {rng.choice([*arguments, 'B', '1'])}"
            elif depth and rng.random() < 0.1:
                name = f"({words(depth - 1, arguments)})"
            found.append(name)
        return rng.choice([" ", " ", " /* # */ ", " \\\n "]).join(found)

    def condition(depth):
        if not depth:
            tests = ["defined A", "defined(G)", "defined ( B )", "N", "N", "unknown", "__LINE__"]
            return rng.choice([*tests, "0", "1", "2", "5", "010", "0x1F", "9007199254740993"])
        a, b, c = (condition(rng.randrange(depth)) for _ in range(3))
        mark = rng.choice(_MARKS.split())
        b = f"(({b}) & 7 | 1)" if mark in ("/", "%", "<<", ">>") else b
        both = f"({a} {mark} {b})" if mark in ("<<", ">>") else f"{a} {mark} {b}"
        return rng.choice(
            [both, both, f"({both})", f"{rng.choice('-!~+')} {a}", f"{a} ? {b} : {c}"]
        )

    def definition(name):
        arguments = ("a", "b")[: counts[name] or 0] if name != "V" else ("a", "__VA_ARGS__")
        listed = f"({', '.join(arguments).replace('__VA_ARGS__', '...')})" * (
            counts[name] is not None
        )
        return f"#undef {name}\n#define {name}{listed} {words(2, arguments)}"

    def line(depth):
        roll, name = rng.random(), rng.choice(list(counts))
        if roll < 0.3 and depth:
            first = rng.choice([f"if {condition(3)}"] * 4 + [f"ifdef {name}", f"ifndef {name}"])
            heads = [first, *[f"elif {condition(3)}"] * rng.randrange(2), "else", "endif"]
            return "\n".join(f"# {head}\n{line(depth - 1)}" for head in heads)
        if roll < 0.45:
            return rng.choice([definition(name), f"#undef {name}"])
        return f"{words(3)} x{rng.randrange(99)};"

    defined = map(definition, rng.sample(list(counts), 6))
    return "\n".join(["#define N 2 - 3", *defined, *(line(2) for _ in range(4)), ""])


def by_gcc(text):
    """Its words, or "error"."""
    command = ["gcc", "-E", "-P", "-undef", "-w", "-x", "c", "-"]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    return "error" if done.returncode else " ".join(_WORD.findall(done.stdout))


def by_lobelab(text):
    reader = Preprocessor(lambda *_: None)
    try:
        reader.read(File(Path("macros.glsl"), text))
        tokens = reader.take()
    except ShaderError:
        return "error"
    if any(token.kind == FAULT for token in tokens):
        return "error"
    return " ".join(_WORD.findall(" ".join(token.text for token in tokens)))


def test_recorded_programs_expand_as_gcc_expanded_them():
    cases = [case.split("=> ") for case in RECORD.read_text().split("\n\n")]
    assert len(cases) == 40
    for text, expected in cases:
        assert by_lobelab(text) == expected.strip(), text


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
def test_more_programs_expand_as_in_gcc():
    compared = 0
    for seed in seeds(40):
        # Where gcc refuses a macro's use, Lobelab does so only if its result is needed.
        if (expected := by_gcc(text := macro_program(1000 + seed))) != "error":
            assert by_lobelab(text) == expected, text
            compared += 1
    assert compared > len(seeds(40)) / 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("#define F(a, b) a\nF(1)", "error"),
        ("#define F(a, b) a ## b\nF(+, x)", "error"),
        ("#define F(a) a\nF(1", "error"),
        ("#if 1 / 0\n#endif", "error"),
        ("#if 0 && 1 / 0\n#else\nx\n#endif", "x"),
        ("#if -7 / 2 == -3 && -7 % 2 == -1 && 9007199254740993 / 1 & 1\nx\n#endif", "x"),
        ("#define f(a) a*g\n#define g(a) f(a)\nf(2)(9)", "2 * 9 * g"),
        ("#define S(a) #a\n#define X(a) S(a)\n#define N 4\nS(N) X(N)", '"N" "4"'),
        ("#define F(a) [a]\nF\n(\n1\n)", "[ 1 ]"),
        ("#define A 1 // and \\\n    more\nA // not \\\n  this\nx", "1 x"),
        ("#def\\\nine A 1\nA", "1"),
    ],
)
def test_the_corners_of_the_c_standard(text, expected):
    assert by_lobelab(text) == expected


if __name__ == "__main__":
    outputs = ((text, by_gcc(text)) for text in map(macro_program, range(200)))
    cases = [f"{text}=> {output}" for text, output in outputs if output != "error"]
    RECORD.write_text("\n\n".join(cases[:40]) + "\n")
