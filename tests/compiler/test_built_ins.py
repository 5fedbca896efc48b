"""Every built-in function, for scalars, vectors and matrices, means the same in each language."""

import numpy as np
import pytest

from lobelab.analysis.verify import runners
from lobelab.compiler import builtins
from lobelab.compiler.checker import TypeChecker
from lobelab.compiler.constants import NotConstant
from lobelab.compiler.definitions import parse
from lobelab.compiler.printers.hlsl import HlslPrinter
from lobelab.compiler.printers.wgsl import WgslPrinter
from lobelab.compiler.types import SHAPES
from tests.compiler.expressions import Expressions
from tests.compiler.programs import seeds
from tests.compiler.semantics import Undefined
from tests.export.needs import with_tools
from tests.support.kernels import run_glsl

# Where 0.1 to 0.9 is outside its domain, by the function and the argument's index.
SHIFTS = {("acosh", 0): 1.0, ("smoothstep", 1): 1.0, ("clamp", 1): -0.4, ("clamp", 2): 0.4}
SIGNED = (
    "abs sign floor trunc ceil fract roundEven mod modf asinh atan faceforward reflect normalize"
)


def argument(name, index, kind):
    scalar, columns, rows = SHAPES[kind]
    shift = SHIFTS.get((name, index), -0.5 * (name in SIGNED.split()))
    numbers = []
    for i in range(columns * rows):
        diagonal = 3 * (columns > 1 and i // rows == i % rows)
        x = f"({'ab'[(i + index) % 2]}.{'xyz'[(i // 2 + index) % 3]} + {shift + diagonal})"
        whole = f"int({x} * 4.0 + {2 * (scalar == 'uint')}.0)"
        forms = {"float": x, "bool": f"{x} > 0.5", "int": whole, "uint": f"uint({whole})"}
        numbers.append(f"floatBitsTo{scalar.title()}({x})" if "BitsToF" in name else forms[scalar])
    return f"{kind}({', '.join(numbers)})"


def is_tried(signature):
    """Vectors of 2 and 4 would only double the time."""
    kinds = {*signature.takes, signature.result}
    return any("mat" in kind for kind in kinds) or not any(kind[-1] in "24" for kind in kinds)


def program(names):
    """`result` picks one function by b.z, and sums its overloads' components with weights."""
    functions, calls = [], []
    for number, name in enumerate(names):
        body = []
        for takes, result in filter(is_tried, builtins.signatures(name)):
            given = ("o" if " " in k else argument(name, i, k) for i, k in enumerate(takes))
            _, columns, rows = SHAPES[result]
            parts = [
                f"[{c}]" * (columns > 1) + f"[{r}]" * (rows > 1)
                for c in range(columns)
                for r in range(rows)
            ]
            terms = " + ".join(f"{i + 1}.0 * float(r{part})" for i, part in enumerate(parts))
            output = f"{result} o; " * (name == "modf")
            body.append(f"{{ {output}{result} r = {name}({', '.join(given)}); s += {terms}; }}")
        functions.append(
            f"float sum{number}(vec3 a, vec3 b) {{ float s = 0.0; {' '.join(body)} return s; }}"
        )
        calls.append(f"if (int(b.z) == {number}) return vec3(sum{number}(a, fract(b)));")
    return "\n".join([*functions, "vec3 result(vec3 a, vec3 b) {", *calls, "return vec3(0.0); }"])


@pytest.mark.parametrize(
    ("printer", "run"), [(HlslPrinter, runners.run_hlsl), (WgslPrinter, runners.run_wgsl)]
)
def test_a_translated_built_in_gives_what_the_drivers_does(printer, run):
    names = sorted(builtins.NAMES - builtins.LOOKUPS - set(builtins.DERIVATIVES))
    a, b = np.float32(np.random.default_rng(0).uniform(0.1, 0.9, (2, 4 * len(names), 3)))
    b[:, 2] += np.repeat(np.arange(len(names)), 4)
    text = program(names)
    unit = printer().lowered(parse(text), "made", ["result"])
    values = with_tools(
        run, printer().code(unit, unit.names), ["result(a, b)"], runners.packed([(a, b)])
    )
    agrees = np.isclose(values, run_glsl(text, "result(a, b)", a, b), rtol=1e-3, atol=2e-3)
    assert [
        name for name, ok in zip(names, agrees.reshape(len(names), -1), strict=True) if not ok.all()
    ] == []


@pytest.mark.parametrize("seed", seeds(2))
def test_a_constant_expression_is_worked_out_exactly(seed):
    generator, compared = Expressions(seed, effects=False, portable=False), 0
    generator.is_constant = True
    for _ in range(100):
        kind = generator.numeric(["float", "int", "uint", "bool"])
        code = generator.value(kind, 3)
        checker = TypeChecker(parse(f"const {kind} k = {code.at(1)};"))
        try:
            expected = code.run()
            value = checker.value(checker.node(checker.unit.definitions[0]).value)
        except (Undefined, NotConstant):  # a matrix is not worked out
            continue
        assert np.array_equal(value, expected), code.text
        compared += 1
    assert compared > 50
