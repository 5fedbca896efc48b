"""One declared parameter, and the check of a value against it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lobelab import values
from lobelab.formats.files import as_path, resolved

# Numbers reach the GPU as uniforms, so changing one compiles nothing.
WIDTHS = {"float": 1, "pair": 2, "triple": 3, "color": 3, "rgb": 3}
GLSL_TYPES = {kind: f"vec{width}" if width > 1 else kind for kind, width in WIDTHS.items()}
GLSL_TYPES["bool"] = "bool"

# Choices are resolved when the program is linked.
CHOICE_KINDS = ("choice", "switch", "term")

ANY_NUMBER = (-1e30, 1e30)  # as a hard range

KINDS = (*GLSL_TYPES, *CHOICE_KINDS, "material")


class SamplerState(NamedTuple):
    """How a shader asks for its texture to be sampled."""

    unset: tuple[float, float, float, float] | None = None  # the RGBA used when there is no image
    smooth: bool = True
    repeat: bool = False


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    default: Any
    help: str = ""
    low: float = 0.0
    high: float = 1.0
    log: bool = False  # its slider is logarithmic
    unit: str = ""
    options: tuple[str, ...] = ()  # for a term, empty means every file in the folder
    suggestions: tuple[str, ...] = ()  # for a reader's option that takes any text
    folder: str = ""  # where a term's files are
    condition: str = ""  # on the choices; where false, the parameter has no effect
    line: int = 0
    is_declared: bool = True  # by an `@param`, rather than found in a user's shader
    aliases: tuple[str, ...] = ()  # as a user's shader spells it
    hard: tuple[float, float] | None = None  # a wider range than the slider's `low` to `high`
    sampler: SamplerState = field(default_factory=SamplerState)  # of an image

    @property
    def limits(self) -> tuple[float, float]:
        """The smallest and largest values that it accepts."""
        return self.hard or (self.low, self.high)

    @property
    def width(self) -> int:
        """The number of components, or 0 if it is not numeric."""
        return WIDTHS.get(self.kind, 0)

    def checked(self, value: Any) -> Any:
        """The value in its stored form: one number stays one number, several become a tuple."""
        if self.kind in ("bool", "switch"):
            return values.truth(self.name, value)
        if self.kind == "image":  # a sampler's, which a declaration cannot have
            return str(resolved(as_path(value))) if value != "" else ""
        if self.kind == "option" and not self.options:  # a reader's, which no shader sees
            text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
            return "auto" if text.strip().lower() in ("", "auto") else text.strip()
        if self.kind in ("choice", "option"):
            return values.one_of(self.name, value, self.options)
        result = values.numbers(self.name, value, sorted({1, self.width}), *self.limits)
        return result[0] if len(result) == 1 else result

    def widened(self, value: Any) -> tuple[float, ...]:
        """A stored number or tuple, with every component written out."""
        return value if isinstance(value, tuple) else (value,) * self.width


def format_value(value: Any) -> str:
    """A stored value as `--set` takes it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return ",".join(map(format_value, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)
