"""What the name of a column means in a table of BRDF samples. Every word of it must be known."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from lobelab.formats import columns, rows

_LIGHT = (
    "i|in|inc|incid|incident|incidence|incoming|l|light|illum|illumination|src|source|sun|solar|0"
)
_VIEW = (
    "o|out|outgoing|s|sc|scat|scatt|scatter|scattered|scattering|r|refl?|reflected|reflection|v|view"
    "|viewing|viewer|obs|observer|observation|det|detector|detection|sensor|camera|receiver|e|exit"
    "|emission|emergence|meas|measure|measured|measurement"
)
_POLAR, _AZIMUTH = "theta|th(?!e$)|zenith|zen|polar|za", "phi|ph|azimuthal|azimuth|azim|azi|az"


def _either_order(angle: str, side: str) -> str:
    return f"(?:{angle})(?:angle)?(?:of)?(?:{side})|(?:{side})(?:{angle})(?:angle)?"


# On a name's letters and digits. The first that matches counts.
GEOMETRY = {
    "theta": f"(?:{_POLAR})(?:angle)?|angle",
    "phi": f"(?:{_AZIMUTH})(?:angle)?",
    "theta_i": _either_order(f"{_POLAR}|angle", _LIGHT) + "|ti|sza|szen(?:ith)?|aoi|incidence",
    "theta_o": _either_order(f"{_POLAR}|angle", _VIEW) + "|to|vza|emission|emergence",
    "phi_i": _either_order(_AZIMUTH, _LIGHT) + "|pi|saa|saz(?:i|imuth)?",
    "phi_o": _either_order(_AZIMUTH, _VIEW) + "|po|vaa",
    "phi_rel": _either_order(_AZIMUTH, "d(?=phi$)|delta|diff|difference|rel|relative") + "|raa",
    "theta_h": _either_order("theta", "h|half"),
    "phi_h": _either_order("phi", "h|half"),
    "theta_d": _either_order("theta", "d|diff"),
    "phi_d": "phid",
    "phase": "phase(?:angle)?",
    **{f"wi_{axis}": f"(?:wi|l|light|in){axis}" for axis in "xyz"},
    **{f"wo_{axis}": f"(?:wo|v|view|out){axis}" for axis in "xyz"},
}
# Other ways to give a polar angle: its role, and what the number is.
_INDIRECT = {
    ("theta_i", "cosine"): f"(?:cos(?:theta)?|mu)(?:{_LIGHT})|ndotl|nol",
    ("theta_o", "cosine"): f"(?:cos(?:theta)?|mu)(?:{_VIEW})|mu|ndotv|nov",
    ("theta_i", "elevation"): _either_order("elevation|elev", _LIGHT),
    ("theta_o", "elevation"): _either_order("elevation|elev", _VIEW),
}
_WAVELENGTH = re.compile(r"wl|wvl|wave(?:length)?|lambda")
_MUELLER = re.compile(r"(?:m|fr?)(?:11|00)|(?P<other>(?:m|fr?)[1-4]{2}(?:fr11|m11)?)")
_UNITS = re.compile(
    rf"(?<![a-z])(?:{'|'.join((rows.ANGLE_UNITS | rows.WAVELENGTH_UNITS).values())})(?![a-z])|°"
)
_PER_STERADIAN = re.compile(
    r"(?:1\s*/|/|per[\s_]*|inv[\s_]*|1_)\s*(?:sr|steradians?|str)(?![a-z])"
    r"|(?<![a-z])sr(?![a-z])[\s^{(*_]*(?:-\s*1|⁻¹)?"
)

# Each is replaced by one word before a value's name is split into words.
_PHRASES = {
    r"reflectance[\W_]*factor|(?<![a-z])(?:bcrf|reff|pi[\W_]*(?:brdf|f)|(?:brdf|f)[\W_]*pi)(?![a-z])": "brf",
    r"radiance[\W_]*factor|(?<![a-z])(?:radf|i\s*/\s*f|iof)(?![a-z])": "brf cosi",
    r"cos(?:ine)?[\W_]*corrected|(?<![a-z])(?:cc[\W_]*b[rs]df|ars|dsf)(?![a-z])": "brdf coso",
    rf"cos[\W_]*(?:theta)?[\W_]*(?:{_LIGHT})(?![a-z\d])|(?<![a-z])(?:ndotl|nol)(?![a-z])": "cosi",
    rf"cos[\W_]*theta[\W_]*(?:{_VIEW})(?![a-z])|cos[\W_]*(?:o|out|s|v|view)(?![a-z])": "coso",
    r"(?<![a-z])f[\W_]*cos(?![a-z]|[\W_]*theta)": "brdf cosi",  # as for a shader's `returns`
    r"(?<![a-z])brdfcos": "brdf cos",
    r"^f_r(?![a-z])(?=[\W_]+[rgb\d])": "brdf",
    r"%|percent|pct": "percent",
}
_CHANNELS = {"red": "r", "green": "g", "blue": "b"} | {letter: letter for letter in "rgbxyz"}
_BRDF = {"brdf", "bsdf", "f", "fr", "persr"}
_NEUTRAL = {"value", "values", "grey", "gray", "mean", "avg", "average", "measured", "linear"}
_BEFORE_A_BAND = {"r", "b", "x", "w", "wl", "lambda", "wavelength", "band", "ch", "at"}
_IN_DOUBT = {"cos", "cosine", "theta", "reflectance", "refl", "rho", "intensity", "radiance"}
_JOINING = {"times", "weighted", "in", "of", "bidirectional"}

DOUBTFUL = "doubtful"


@dataclass(frozen=True)
class Column:
    name: str  # as written
    role: str  # in GEOMETRY, or value, wavelength, sample, label, skip or unknown
    unit: str = ""  # of an angle or a wavelength; also "cosine"
    is_elevation: bool = False
    channel: str = ""  # of a value: r, g, b, x, y or z
    band: float | None = None  # its wavelength as written
    quantity: str = ""  # in points.QUANTITIES, or DOUBTFUL; empty if the name does not say
    sample: str = ""  # the words of a value's name that are not known


@lru_cache(maxsize=1 << 14)
def column_named(name: str) -> Column:
    text = rows.folded(name).strip()
    if len(text) > columns.MAX_NAME:
        return Column(name, "unknown")
    if columns.is_uncertainty(text):
        return Column(name, columns.SKIP)
    units = rows.unit_in([text], rows.ANGLE_UNITS | rows.WAVELENGTH_UNITS)
    unit = units.pop() if len(units) == 1 else ""
    short = re.sub(r"[\W_]", "", _UNITS.sub("", text))
    if not unit and (joined := re.fullmatch(r"(.+?)(deg|rad)", short)):
        short, unit = joined[1], "degrees" if joined[2] == "deg" else "radians"
    for role, pattern in GEOMETRY.items():
        if re.fullmatch(pattern, short):
            return Column(name, role, unit if unit in rows.ANGLE_UNITS else "")
    for (role, form), pattern in _INDIRECT.items():
        if re.fullmatch(pattern, short):
            return Column(name, role, form if form == "cosine" else unit, form == "elevation")
    if _WAVELENGTH.fullmatch(short):
        return Column(name, "wavelength", unit)
    if mueller := _MUELLER.fullmatch(short):  # all but the first element are for polarised light
        return Column(name, columns.SKIP if mueller["other"] else "value", quantity="brdf")
    extra = columns.role_of_extra(text)
    return (extra == "unknown" and _value(Column(name, "value", unit), text)) or Column(name, extra)


def likeliest(name: str) -> str:
    """The name if it is known; else that of its first words, as in `theta_i lamp`; else skip."""
    if column_named(name).role != "unknown":
        return name
    words = re.findall(r"[^\W_]+", name[: columns.MAX_NAME])
    for count in range(len(words) - 1, 0, -1):
        found = column_named(start := "_".join(words[:count]))
        if found.role in (*GEOMETRY, "value") and found.role not in ("theta", "phi"):
            return start
    return columns.SKIP


def _value(column: Column, text: str) -> Column | None:
    text = re.sub(r"^(b[rs]df|brf|f)(red|green|blue|[rgb])(?![a-z])", r"\1_\2", text)
    text = _PER_STERADIAN.sub(" persr ", _UNITS.sub(" ", text))
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, f" {word} ", text)
    if "/" in text:  # a ratio, as of a BRDF to a cosine
        return None
    words = set(re.findall(r"[^\W\d_]+", text)) - _JOINING
    numbers = re.findall(r"\d+(?:[.,]\d+)?|\.\d+", text)
    names_it = bool(words & (_BRDF | {"brf"}))
    if len(numbers) > 1 or (
        numbers and re.search(r"[*×^]\s*\d|\d\s*[*×]|(?<![a-z])x\s*10+\b", text)
    ):
        return None
    if numbers and numbers[0].isdigit() and int(numbers[0]) < 100 and names_it and not column.unit:
        column = replace(column, sample=numbers[0])
    elif numbers:
        column, words = replace(column, band=rows.number(numbers[0])), words - _BEFORE_A_BAND
    if len(channels := words & _CHANNELS.keys()) > 1 and words & {"cosi", "coso", "cos", "brf"}:
        channels.discard("x")  # for "times"
    if len(channels) > 1:
        return None
    column = replace(column, channel=_CHANNELS[channels.pop()] if channels else "")
    rest = words - _CHANNELS.keys() - _BRDF - _NEUTRAL - _IN_DOUBT
    if rest := rest - {"brf", "cosi", "coso", "percent"}:
        sample = " ".join([*sorted(rest), *numbers[: bool(column.sample)]])
        column = replace(column, role="unknown", sample=sample, quantity=_quantity(words))
        return column if names_it else None
    if not (words or numbers) or (
        words
        and words <= {"theta", "cos", "cosine", "persr"}
        and not (numbers and "persr" in words)
    ):
        return None
    if column.channel == "x" and words & {"cosi", "coso", "cos"}:
        column = replace(column, channel="")
    return replace(column, quantity=_quantity(words))


def _quantity(words: set[str]) -> str:
    marks = "_".join(word for word in ("cosi", "coso", "percent") if word in words)
    if words & {"cos", "cosine", "theta"} or (words & _IN_DOUBT and not words & {*_BRDF, "brf"}):
        return DOUBTFUL
    if "brf" in words:
        return {"": "brf", "cosi": "brf_cos_i", "percent": "brf_percent"}.get(marks, DOUBTFUL)
    plain = "brdf" if words & _BRDF else ""
    return {"": plain, "cosi": "brdf_cos_i", "coso": "brdf_cos_o"}.get(marks, DOUBTFUL)
