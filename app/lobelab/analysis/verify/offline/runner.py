"""Asks an exported program the questions of `--verify`."""

import re
from collections.abc import Sequence

import numpy as np

from lobelab.analysis.verify.offline.dialects import DIALECTS, OSL, RSL, VEX
from lobelab.analysis.verify.offline.grammar import OfflineFunction, OfflineProgram
from lobelab.analysis.verify.offline.machine import Lanes, Machine
from lobelab.analysis.verify.offline.values import Mistake, Value, number
from lobelab.analysis.verify.runners import FRAME
from lobelab.analysis.verify.tools import Rejected
from lobelab.values import Floats

# What stands in a probe for the shader itself, lit by one light.
SHADER = "shader("

_DISTANCE = 2.0  # of the light and the eye, as the renderers' L and I are no unit vectors


class _Caller(Machine):
    """Calls from outside. In RSL it takes a function's outputs for a struct, and spreads that out again."""

    def function(
        self, name: str, function: OfflineFunction, arguments: list[Value], lanes: Lanes
    ) -> Value:
        if self.frame.function or self.dialect is not RSL:
            return super().function(name, function, arguments, lanes)
        given = [x for a in arguments for x in (a.data.values() if a.type == "outputs" else [a])]
        outputs = {f.name: self.blank(f.type) for f in function.formals[len(given) :]}
        result = super().function(name, function, [*given, *outputs.values()], lanes)
        named = {key.removeprefix("result_"): value for key, value in outputs.items()}
        return Value("outputs", named) if outputs else result


def run_offline(language: str, code: str, expressions: Sequence[str], rows: Floats) -> Floats:
    program = OfflineProgram(code, DIALECTS[language])
    results = np.zeros((len(rows), 3), np.float32)
    with np.errstate(all="ignore"):
        for index, expression in enumerate(expressions):
            own = rows[:, 0, 3] == index
            a, b = rows[own, 0, :3], rows[own, 1, :3]
            machine = _Caller(program, len(a))
            is_shader = expression.startswith(SHADER)
            results[own] = (
                _shaded(machine, a, b) if is_shader else _value(machine, expression, a, b)
            )
    return results


def _value(machine: Machine, expression: str, a: Floats, b: Floats) -> Floats:
    dialect = machine.dialect
    text = re.sub(r"\btrue\b", "1", re.sub(r"\bfalse\b", "0", expression))
    if dialect is not VEX:
        text = re.sub(r"\bvec2\(([^()]*)\)", r"vec3(\1, 0)", text)
    text = re.sub(r"\bvec[23]\(", "set(" if dialect is VEX else "vector(", text)
    field = re.search(r"\)\.(\w+)$", text)
    given = {"a": a, "b": b, "ones": np.ones(3), "t": FRAME[0], "n": FRAME[2]}
    machine.frame.names.update((name, number("vector", data)) for name, data in given.items())
    try:
        node = machine.program.parsed(text[: field.start() + 1] if field else text)
        value = machine.value(node, machine.everywhere)
    except Mistake as mistake:
        raise Rejected(f"{mistake}, by the rules of {dialect.name}") from None
    return np.asarray((value.data[field[1]] if field else value).data)


def _shaded(machine: Machine, light: Floats, eye: Floats) -> Floats:
    """f * cos, from a surface shader under a light of 1, which makes white Lambert read 1."""
    given = {"N": _DISTANCE * FRAME[2], "dPdu": FRAME[0], "dPds": FRAME[0], "I": -_DISTANCE * eye}
    given |= dict.fromkeys(("L", "Light"), _DISTANCE * light) | dict.fromkeys(
        ("Cl", "Os"), np.ones(3)
    )
    names = machine.run_shader(given)
    if machine.dialect is OSL:
        return np.asarray(names["Value"].data)
    return np.asarray(names["Ci" if machine.dialect is RSL else "Cf"].data / np.float32(np.pi))
