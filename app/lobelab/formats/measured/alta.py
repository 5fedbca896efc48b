"""The data files of ALTA (Belcour et al. 2015): a header of #KEY lines, then text or doubles."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from lobelab import spectra
from lobelab.errors import LobelabError, brief
from lobelab.formats import rows
from lobelab.formats.columns import AUTO, Options, TextTable
from lobelab.formats.files import read_bytes
from lobelab.formats.measured import cells, goniometer, halfway, points
from lobelab.formats.measured.points import direction
from lobelab.formats.sniffing import Contents
from lobelab.spectra import Doubles

Pair = tuple[Doubles, Doubles]  # wi and wo

_KEY = re.compile(r"""^["' \t]*#([A-Za-z_]+)[ \t,;]*(.*)""", re.M)
_STREAM = b"#BEGIN_STREAM\n"
_QUANTITIES = {"INV_STERADIAN_COSINE_FACTOR": "brdf_cos_o"} | dict.fromkeys(
    ("INV_STERADIAN", "RGB_COLOR", "XYZ_COLOR"), "brdf"
)
# Where the values do not depend on an angle, each row stands at all of these.
_FREE = np.radians([0, 20, 40, 60, 75])
_QUARTER = np.float64(np.pi / 2)


def _half(theta_h: Doubles, phi_h: object, theta_d: Doubles, phi_d: object) -> Pair:
    """ALTA's difference vector is the view's."""
    angles = np.broadcast_arrays(theta_h, theta_d, np.asarray(phi_d), np.asarray(phi_h))
    wo, wi = halfway.directions_of(np.reshape(angles, (4, -1)))
    return wi, wo


def _spherical(theta_l: Doubles, phi_l: object, theta_v: Doubles, phi_v: object) -> Pair:
    a, b, c, d = np.broadcast_arrays(theta_l, np.asarray(phi_l), theta_v, np.asarray(phi_v))
    return direction(a.ravel(), b.ravel()), direction(c.ravel(), d.ravel())


def _projected(theta_l: Doubles, x: Doubles, y: Doubles) -> Pair:
    return _spherical(theta_l, 0, np.hypot(x, y), np.arctan2(y, x))


def _retro(theta_l: Doubles, x: Doubles, y: Doubles) -> Pair:
    """The view is given about the light, with x toward the normal."""
    wi, about = _projected(theta_l, x, y)
    toward_normal = direction(theta_l - _QUARTER, 0 * theta_l)
    return wi, about[:, :1] * toward_normal + about[:, 1:2] * [0, 1, 0] + about[:, 2:] * wi


def _back(theta_l: Doubles, x: Doubles, y: Doubles) -> Pair:
    """Schlick's back vector bisects the view and the mirror direction."""
    wi, back = _projected(theta_l, x, y)
    mirror = wi * [-1, -1, 1]
    return wi, 2 * (mirror * back).sum(1, keepdims=True) * back - mirror


def _back_cosine(cosine: Doubles) -> Pair:
    wi, wo = _half(np.arccos(cosine)[:, None], 0, _FREE, _QUARTER)
    return wi * [-1, -1, 1], wo


def _stark(h: Doubles, b: Doubles, phi: Doubles | np.float64 = _QUARTER) -> Pair:
    """The lengths of (L + V)/2 in the plane and of (L - V)/2, and the azimuth between them."""
    middle = np.stack([h, 0 * h, np.sqrt(1 - h * h - b * b)], -1)
    gap = b[:, None] * direction(np.arctan2(middle[:, 2], -h * np.cos(phi)), phi + 0 * h)
    return middle + gap, middle - gap


def _neumann(h: Doubles, b: Doubles, phi: Doubles | np.float64 = _QUARTER) -> Pair:
    """The same with both lengths in the plane."""
    flat = h + np.array([[-1], [1]]) * b * np.exp(1j * phi)
    wi, wo = np.stack([flat.real, flat.imag, np.sqrt(1 - np.abs(flat) ** 2)], -1)
    return wi, wo


def _stereographic(*x: Doubles) -> Pair:
    wo, wi = (direction(2 * np.arctan(np.hypot(a, b)), np.arctan2(b, a)) for a, b in (x[:2], x[2:]))
    return wi, wo


def _cartesian(*x: Doubles) -> Pair:
    wo, wi = (np.transpose(w / np.linalg.norm(w, axis=0)) for w in (x[:3], x[3:]))
    return wi, wo


# The number of inputs, and the directions that they give: several for a row if an angle is free.
PARAMETRISATIONS: dict[str, tuple[int, Callable[..., Pair]]] = {
    "CARTESIAN": (6, _cartesian),
    "SPHERICAL_TL_PL_TV_PV": (4, _spherical),
    "RUSIN_TH_PH_TD_PD": (4, _half),
    "STEREOGRAPHIC": (4, _stereographic),
    "RUSIN_TH_PH_TD": (3, lambda h, p, d: _half(h, p, d, 0)),
    "RUSIN_VH": (3, lambda x, y, z: _half(np.arccos(z), np.arctan2(y, x), 0 * z, 0)),
    "RUSIN_TH_TD_PD": (3, lambda h, d, p: _half(h, 0, d, p)),
    "ISOTROPIC_TV_TL_DPHI": (3, lambda view, light, phi: _spherical(light, 0, view, -phi)),
    "ISOTROPIC_TL_TV_PROJ_DPHI": (3, _projected),
    "RETRO_TL_TVL_PROJ_DPHI": (3, _retro),
    "SCHLICK_TL_TK_PROJ_DPHI": (3, _back),
    "STARK_3D": (3, _stark),
    "NEUMANN_3D": (3, _neumann),
    "RUSIN_TH_TD": (2, lambda h, d: _half(h, 0, d, _QUARTER)),
    "COS_TH_TD": (2, lambda h, d: _half(np.arccos(h), 0, np.arccos(d), _QUARTER)),
    "ISOTROPIC_TV_PROJ_DPHI": (2, lambda x, y: _projected(0 * x, x, y)),
    "ISOTROPIC_TV_TL": (
        2,
        lambda view, light: _spherical(light[:, None], 0, view[:, None], np.arange(5) * np.pi / 4),
    ),
    "STARK_2D": (2, _stark),
    "NEUMANN_2D": (2, _neumann),
    "COS_TH": (1, lambda h: _half(np.arccos(h)[:, None], 0, _FREE, _QUARTER)),
    "COS_TK": (1, _back_cosine),
    "COS_TLV": (1, lambda cosine: _half(_FREE, 0, np.arccos(cosine)[:, None] / 2, _QUARTER)),
}
_ANISOTROPIC = list(PARAMETRISATIONS)[:6]


def read(file: Contents, options: Options) -> cells.Measured:
    path = file.path
    start = file.start or file.head.partition(_STREAM)[0].decode("ascii", "replace")
    keys = {key.upper(): value.strip("\"',; \t").upper() for key, value in _KEY.findall(start)}
    if "FUNC" in keys or keys.get("ALTA", "").startswith("FUNC"):
        raise LobelabError(f"{path} is a function that ALTA fitted, not data; open the data")
    is_binary = keys.get("FORMAT") == "BINARY"
    if options["columns"] != AUTO and not is_binary:
        return goniometer.read(path, file.rows, options)
    if not (dim := re.fullmatch(r"(\d{1,3})\W+(\d{1,3})", keys.get("DIM", ""))):
        raise LobelabError(f"{path}: it needs a line like `#DIM 3 1`, for its inputs and values")
    inputs, outputs, name = int(dim[1]), int(dim[2]), keys.get("PARAM_IN", "")
    if name not in PARAMETRISATIONS or outputs not in (1, 3):
        problem = f"#PARAM_IN {brief(name)} gives no directions that Lobelab knows"
        problem = (
            f"#DIM gives {outputs} values, and no wavelengths"
            if name in PARAMETRISATIONS
            else problem
        )
        if is_binary:
            raise LobelabError(f"{path}: {problem}; convert it with ALTA's data2data")
        sheet = TextTable(path, 0, (), [row for row in file.rows if row.is_data])
        guess = ["theta_i", "phi_i", "theta_o", "phi_o", *(["brdf"] if outputs == 1 else "rgb")]
        raise sheet.refusal(problem, guess, assumed=inputs == 4 and outputs in (1, 3))
    if inputs != PARAMETRISATIONS[name][0]:
        raise LobelabError(
            f"{path}: {name} has {PARAMETRISATIONS[name][0]} inputs, but #DIM gives {inputs}; "
            "correct the header"
        )
    kind = keys.get("PARAM_OUT", "")
    quantity = _QUANTITIES.get(kind) if options["quantity"] == AUTO else options["quantity"]
    if not quantity:
        stated = f"#PARAM_OUT {brief(kind)} does not say" if kind else "no #PARAM_OUT says"
        raise points.asking_quantity(path, f"{stated} whether its values hold a cosine or π")

    width = inputs + outputs
    table = _binary(path, keys, width, outputs) if is_binary else _text(file, keys, width)
    x, values = table[:, :inputs].T, table[:, inputs:width]
    if options["angles"] == "degrees":
        x = np.radians(x)
    elif np.nan_to_num(np.abs(x)).max(initial=0) > 2 * np.pi + 0.01:
        raise LobelabError(f"{path}: ALTA's angles are radians; for degrees, --set angles=degrees")
    with np.errstate(all="ignore"):
        wi, wo = PARAMETRISATIONS[name][1](*x)
    if (repeats := len(wi) // len(values)) > 1:
        above = points.is_above(wi, wo)
        wi, wo, values = wi[above], wo[above], np.repeat(values, repeats, 0)[above]
    weights, channels = (
        (np.eye(3), "in RGB") if outputs == 3 else (np.ones((1, 3)), "in one channel")
    )
    if kind == "XYZ_COLOR" and outputs == 3:
        weights, channels = spectra.XYZ_TO_RGB.T, "in XYZ"
    facts = {"directions": name, "values": points.QUANTITIES[quantity][-1], "colour": channels[3:]}
    if keys.get("VS", "0").strip("0 "):
        facts["ignored"] = "the confidence intervals (#VS)"
    is_isotropic = options["symmetry"] == AUTO and (
        name not in _ANISOTROPIC or (name.startswith("RUSIN_TH_PH") and not np.ptp(x[1]))
    )
    samples = points.usable_points(path, wi, wo, values, weights, quantity)
    symmetry = "isotropic" if is_isotropic else options["symmetry"]
    return points.measurement(samples, symmetry, channels, facts, ["quantity"])


def _text(file: Contents, keys: dict[str, str], width: int) -> Doubles:
    is_keyed = re.compile(r"""["' ]*#""").match
    body = rows.body_of(file.path, [row for row in file.rows if not is_keyed(row.cells[0])], 0)
    has_intervals = bool(keys.get("VS", "0").strip("0 "))
    for row in body:
        if len(row.cells) < width or (len(row.cells) > width and not has_intervals):
            raise LobelabError(
                f"{file.path}:{row.line}: {len(row.cells)} numbers, where #DIM gives {width}; "
                "correct the row"
            )
    if not body:
        raise LobelabError(f"{file.path} has a header and no rows of numbers")
    return rows.numbers_in(file.path, body, range(width))


def _binary(path: Path, keys: dict[str, str], width: int, outputs: int) -> Doubles:
    count, intervals = keys.get("SAMPLE_COUNT", ""), keys.get("VS", "0")
    order = {"LITTLE": "<", "BIG": ">"}.get(keys.get("ENDIAN", ""))
    is_known = keys.get("VERSION") == "0" and keys.get("PRECISION") == "IEEE754-DOUBLE"
    if not (is_known and order and re.fullmatch(r"[1-9][0-9]{0,11} [012]", f"{count} {intervals}")):
        raise LobelabError(
            f"{path}: a binary ALTA file needs #VERSION 0, #PRECISION ieee754-double, #ENDIAN and "
            "#SAMPLE_COUNT; convert it with ALTA's data2data"
        )
    width += int(intervals) * outputs
    data = read_bytes(path, rows.MAX_TABLE_BYTES)
    start = re.search(rb"#(?:BEGIN_STREAM|ALTA_END_HEADER|ALTA END HEADER)\n(?!#BEGIN_)", data)
    if not start or len(data) < start.end() + 8 * width * int(count):
        raise LobelabError(
            f"{path} is cut short: it lacks some of its {count} samples; copy it again"
        )
    table = np.frombuffer(data, f"{order}f8", width * int(count), start.end()).reshape(-1, width)
    return np.where(np.isfinite(table), table, np.nan)
