"""Open Shading Language 1.11, whose vectors have `.x` and whose structs have constructors."""

from typing import ClassVar

from lobelab.compiler import builtins
from lobelab.compiler.printers.offline import OfflinePrinter
from lobelab.compiler.printers.spelling import words

_OF_EACH = words("""
    sin cos tan asin acos atan sinh cosh tanh exp exp2 log log2 sqrt inversesqrt pow abs sign floor ceil
    trunc min max clamp mix mod radians degrees
""")
_KEYWORDS = words("""
    and break closure color continue do else emit float for if illuminance illuminate int matrix normal
    not or output point public return string struct vector void while bool case catch char class const
    delete default double enum extern false friend goto inline long new operator private protected short
    signed sizeof static switch template this throw true try typedef uniform union unsigned varying
    virtual volatile shader surface displacement volume light atan2
    P I N Ng dPdu dPdv Ps Ci time dtime dPdtime
    M_PI M_PI_2 M_PI_4 M_2_PI M_2PI M_4PI M_2_SQRTPI M_E M_LN2 M_LN10 M_LOG2E M_LOG10E M_SQRT2 M_SQRT1_2
""")


class OslPrinter(OfflinePrinter):
    title = "OSL"
    reserved_fields = _KEYWORDS
    reserved = _KEYWORDS | builtins.NAMES
    missing = OfflinePrinter.missing - {"mod"}
    types: ClassVar = {"float": "float", "vec2": "vector", "vec3": "vector"}
    types |= dict.fromkeys(("int", "uint", "bool"), "int")
    functions: ClassVar = {
        "float": _OF_EACH | words("step smoothstep isnan isinf"),
        "int": words("abs min max clamp"),
        "vec2": _OF_EACH,
        "vec3": _OF_EACH | words("dot cross length normalize reflect"),
    }
    separator = ", "
