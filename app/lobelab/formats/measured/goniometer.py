"""Gonioreflectometer samples: ASTM E1392, or any table whose columns are angles and values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lobelab import spectra
from lobelab.errors import LobelabError, OptionError, brief
from lobelab.formats import columns, rows
from lobelab.formats.columns import ALL, AUTO, SKIP, Options, TextTable
from lobelab.formats.measured import cells, geometry, points, vocabulary
from lobelab.formats.measured.geometry import MIRROR_AT_0, MIRROR_AT_180, Angle
from lobelab.formats.measured.layout import Setting, TableLayout, layout_of
from lobelab.formats.measured.points import MIN_POINTS, warn
from lobelab.formats.measured.roles import columns_of
from lobelab.formats.measured.vocabulary import DOUBTFUL, Column
from lobelab.formats.rows import Row
from lobelab.spectra import Doubles

Integers = NDArray[np.intp]

# Light Tec's Mini-Diff sees this far from the normal, and fills the rest with a ramp to 0.
_MINI_DIFF_DEGREES = 75.0

_STATED_QUANTITY = re.compile(r"(?:meas_name|quantity|values?|units?)[\s:=]+(.+)")
_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])(?:cos(?:ine|theta)?|brf|ccbrdf|percent|log10|logarithm\w*|db|gamma)(?![a-z])"
    r"|(?:reflectance|radiance)[ _]factor|srgb[ -]encoded|in %|[(\[]%[)\]]|(?:multiplied|divided|scaled) by"
    r"|(?:scale|scaling|multiplier)(?:[ _]factor)?[\s:=]+(?!1(?:\.0*)?(?![\d.e]))[\d.]"
)
_MIRROR_AT_0 = re.compile(
    r"(?=.*(?:azimuth|phi|raa))(?=.*(?:specular|mirror|forward)).*(?<![\d.])0\b", re.S
)
_DENIED = re.compile(r"\b(?:without|no|not|non|excluding)\b[^.;]{0,30}")


def read(path: Path, table: Sequence[Row], options: Options) -> cells.Measured:
    layout = layout_of(path, table)
    _check_rows(layout)
    found, settings, system = columns_of(layout, options["columns"])
    sheet, facts = layout.sheet, {"columns": _described(found, layout.sheet)}
    needed = [*sum(geometry.SYSTEMS[system], ()), "wavelength"]
    places = {c.role: index for index, c in enumerate(found) if c.role in needed}
    values = {index: column for index, column in enumerate(found) if column.role == "value"}
    _trim_end(sheet, [*places.values(), *values])
    for note in map(rows.folded, layout.notes):
        stated = re.match(r"num_points\W+(\d{1,12})\b", note)
        if stated and int(stated[1]) != len(sheet.body) and len(layout.blocks) == 1:
            warn(
                f"{path} has {len(sheet.body)} rows, but NUM_POINTS is {stated[1]}; using the rows"
            )

    numbers = rows.numbers_in(path, sheet.body, [*places.values(), *values])
    angles = {role: Angle(found[i], numbers[:, n]) for n, (role, i) in enumerate(places.items())}
    if fixed := _fixed([s for s in settings if s.column.role in needed], len(numbers)):
        facts["fixed"] = ", ".join(_span(role, angle.values) for role, angle in fixed.items())
    angles |= fixed
    wavelengths = angles.pop("wavelength", None)
    radians, facts["angles"] = geometry.in_radians(
        path, angles, options["angles"], layout.notes, layout.is_astm
    )
    # ASTM E1392 has the light at an azimuth of 180° unless the file says otherwise.
    is_standard = layout.is_astm and "phi_i" not in angles and bool(fixed.keys() & angles.keys())
    azimuth = options["azimuth"]
    if azimuth == AUTO:
        _check_origin(layout, system)
        azimuth = MIRROR_AT_0 if system == "in-plane" or is_standard else MIRROR_AT_180
    wi, wo, facts["directions"] = geometry.directions(system, radians, azimuth)
    if system == "in-plane" and (wo[:, 2] < -0.02).mean() > 0.25:
        raise LobelabError(
            f"{path}: many of its angles are beyond 90°, so they are not from the normal on the lit "
            "side; keep the rows of reflection, with angles from -90° to 90°"
        )

    picker = _SampleSelector(
        layout, found, values, numbers[:, len(places) :], np.hstack([wi, wo]), facts
    )
    picker.pick(options["sample"], wavelengths)
    weights, channels = picker.colors(options["wavelengths"])
    quantity = _quantity(layout, picker.columns, options["quantity"])
    facts["values"] = points.QUANTITIES[quantity or "brdf"][-1]
    wi, wo = np.hsplit(picker.directions, 2)
    samples = points.usable_points(
        path, wi, wo, picker.values, weights, quantity or "brdf", picker.nm
    )
    if options["azimuth"] == AUTO and system in ("spherical", "relative", "in-plane"):
        _doubt_azimuth(path, samples, is_convention=system != "spherical" or is_standard)
    if not quantity and len(samples.wi) >= 50 and np.quantile(samples.values.mean(1), 0.25) > 0.5:
        warn(
            f"{path}: as a BRDF, its values reflect more light than arrives; if they are reflectance "
            "factors, use --set quantity=brf"
        )
    if any(re.match(r"system_name\W+mini[\W_]?diff", note, re.I) for note in layout.notes):
        samples = replace(samples, steepest=_MINI_DIFF_DEGREES)
        facts["limit"] = f"a Mini-Diff fills in past {samples.steepest:g}°, which fits leave out"
    used = {*places.values(), *picker.used}
    if ignored := [column.name for index, column in enumerate(found) if index not in used]:
        facts["ignored"] = columns.listed([name or "(no name)" for name in ignored])
    own = ("columns", "sample", "quantity", "azimuth")
    measured = points.measurement(samples, options["symmetry"], channels, facts, own)
    return replace(measured, samples=picker.samples)


class _SampleSelector:
    """Narrows a table to one sample, with one row for each spectrum."""

    def __init__(
        self,
        layout: TableLayout,
        found: Sequence[Column],
        values: Mapping[int, Column],
        numbers: Doubles,
        directions: Doubles,
        facts: dict[str, str],
    ) -> None:
        self.layout, self.found, self.facts, self.path = layout, found, facts, layout.sheet.path
        self.columns, self.values, self.directions = list(values.values()), numbers, directions
        self.used = set(values)
        self.samples: tuple[str, ...] = ()
        self.bands: Angle | None = None  # of each row, where spectra run down the table
        self.nm: Doubles | None = None  # of each column of values, if those are a spectrum

    def pick(self, option: str, wavelengths: Angle | None) -> None:
        places = _numbered(self.directions.round(6))
        is_spread = wavelengths is not None and len(np.unique(wavelengths.values)) > 1
        keys = self._keys(
            _numbered(np.c_[places, wavelengths.values]) if is_spread and wavelengths else places
        )
        what = "samples"
        if is_spread and wavelengths and not any(c.band is not None for c in self.columns):
            if self._are_spectra(places, wavelengths.values) and not rows.is_number(
                option if not keys else ""
            ):
                self.bands = wavelengths
            else:
                keys.append([f"{value:g}" for value in wavelengths.values])
                what = "samples" if len(keys) > 1 else "wavelengths that make no spectrum"
        labels = ["/".join(parts) for parts in zip(*keys, strict=True)] or [""] * len(places)
        sideways = list(dict.fromkeys(column.sample for column in self.columns))
        pairs = {
            "/".join(filter(None, (label, word))): (label, word)
            for label in dict.fromkeys(labels)
            for word in (sideways if len(sideways) > 1 else [""])
        }
        if len(pairs) == 1 and option == AUTO:
            return
        if not any(pairs):
            raise LobelabError(f"{self.path} names no samples, so leave out sample={option}")
        assumed = ALL if len(sideways) == 1 else next(iter(pairs))
        name = columns.chosen(self.path, option, [*pairs], f"{len(pairs)} {what}", assumed)
        self.samples = tuple(pairs)
        self.facts["sample"] = f"{name}, of {columns.listed(self.samples)}"
        if name not in pairs:
            return
        label, word = pairs[name]
        kept = np.array(labels) == label
        self._keep([not word or column.sample == word for column in self.columns])
        self.values, self.directions = self.values[kept], self.directions[kept]
        self.bands = self.bands and replace(self.bands, values=self.bands.values[kept])

    def colors(self, option: str) -> tuple[Doubles, str]:
        """The weights from a row's values to RGB, and a few words for the channels."""
        channels = [column.channel for column in self.columns]
        for letters, weights in (("rgb", np.eye(3)), ("xyz", spectra.XYZ_TO_RGB.T)):
            if all(channels.count(letter) == 1 for letter in letters):
                self._keep([bool(channel) and channel in letters for channel in channels])
                order = [letters.index(column.channel) for column in self.columns]
                self.facts["colour"] = "CIE XYZ to " * (letters == "xyz") + "linear Rec. 709"
                return weights[order], f"in {letters.upper()}"
        if any(column.band is not None for column in self.columns):
            self._keep([column.band is not None for column in self.columns])
        bands = [column.band for column in self.columns if column.band is not None]
        units = {column.unit for column in self.columns}
        if not bands and (len(self.columns) > 1 or channels[0] in ("x", "z")):
            names = [column.name for column in self.found]
            problem = f"{brief([c.name for c in self.columns])} are not one value, nor r, g and b"
            raise self.layout.sheet.refusal(problem, names)
        if self.bands:
            bands, units = self._gather_spectra(self.bands.values), {self.bands.column.unit}
        if len(bands) < 2:
            self.facts["colour"] = "one channel, as grey"
            return np.ones((1, 3)), "in one channel"
        named = units & rows.NANOMETRES.keys()
        weights, self.nm, self.facts["colour"] = points.spectral_weights(
            self.path, bands, named, option
        )
        return weights, f"at {len(bands)} wavelengths"

    def _keep(self, kept: Sequence[bool]) -> None:
        dropped = {id(column) for column, keep in zip(self.columns, kept, strict=True) if not keep}
        self.used -= {index for index, column in enumerate(self.found) if id(column) in dropped}
        self.columns = [column for column in self.columns if id(column) not in dropped]
        self.values = self.values[:, np.array(kept)]

    def _keys(self, places: Integers) -> list[list[str]]:
        """For each thing that tells samples apart, its value in every row."""
        sheet, keys = self.layout.sheet, []
        for index, column in enumerate(self.found):
            if column.role in ("sample", "label"):
                texts = [text or "(blank)" for text in sheet.texts(index)]
                if column.role == "sample" or _separates(texts, places):
                    keys.append(texts)
                    self.used.add(index)
        keys = [texts for texts in keys if len(set(texts)) > 1] or keys[:1]
        if len({name for _, name in self.layout.sample_names}) > 1:
            keys.append(_running(self.layout.sample_names, len(places)))
        elif len(blocks := self.layout.blocks) > 1 and not keys:
            is_titled = len({title for _, title in blocks} - {""}) == len(blocks)
            titles = [(s, title if is_titled else str(n)) for n, (s, title) in enumerate(blocks, 1)]
            if _separates(texts := _running(titles, len(places)), places):
                keys.append(texts)
        return keys

    def _are_spectra(self, places: Integers, wavelengths: Doubles) -> bool:
        """Whether most pairs of directions have every wavelength, and those reach the visible."""
        known = wavelengths[np.isfinite(wavelengths)]
        if len({column.sample for column in self.columns}) < len(self.columns) or not len(known):
            return False
        filled = _numbered(np.c_[places, wavelengths]).max() + 1
        is_full = filled > 0.75 * (places.max() + 1) * len(np.unique(known))
        return bool(is_full and rows.visible_units(known))

    def _gather_spectra(self, wavelengths: Doubles) -> list[float]:
        """Repeats are averaged. A spectrum with a gap is left without a value."""
        known = np.isfinite(wavelengths) & np.isfinite(self.directions).all(1)
        if not known.any():
            raise LobelabError(f"{self.path}: no row has both its angles and a wavelength")
        bands, across = np.unique(wavelengths[known], return_inverse=True)
        down = _numbered(self.directions[known].round(6))
        cell, size = down * len(bands) + across, (down.max() + 1) * len(bands)
        with np.errstate(all="ignore"):
            means = np.bincount(cell, self.values[known, 0], size) / np.bincount(cell, None, size)
        self.values = means.reshape(-1, len(bands))
        self.directions = self.directions[known][np.unique(down, return_index=True)[1]]
        return [float(band) for band in bands]


def _numbered(table: Doubles) -> Integers:
    """An ID for each row, equal for equal rows, in order of first appearance."""
    rows_ = np.nan_to_num(table, nan=-7.0) + 0.0  # without negative zeros
    _, first, which = np.unique(rows_, axis=0, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first))[which.ravel()])


def _separates(labels: Sequence[str], places: Integers) -> bool:
    """Whether the labels split the rows into large groups with mostly the same directions."""
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    if not 1 < len(numbers) <= len(labels) / MIN_POINTS:
        return False
    pairs = np.unique(places * len(numbers) + np.array([numbers[label] for label in labels]))
    return bool((np.bincount(pairs // len(numbers))[places] > 1).mean() > 0.5)


def _running(changes: Sequence[tuple[int, str]], count: int) -> list[str]:
    starts = np.searchsorted([start for start, _ in changes], np.arange(count), "right")
    return [changes[index - 1][1] if index else "(blank)" for index in starts]


def _fixed(settings: Sequence[Setting], count: int) -> dict[str, Angle]:
    """The angles set by keyword lines. Each applies until the next, and a lone one to all rows."""
    found = {}
    for role in dict.fromkeys(setting.column.role for setting in settings):
        own = [setting for setting in settings if setting.column.role == role]
        starts = [setting.start * (len(own) > 1) for setting in own]
        values = np.array([np.nan, *(setting.value for setting in own)])
        values[~np.isfinite(values)] = np.nan
        values = values[np.searchsorted(starts, np.arange(count), "right")]
        found[role] = Angle(own[0].column, values, is_fixed=True)
    return found


def _span(role: str, values: Doubles) -> str:
    return f"{role} = {columns.listed([f'{value:g}' for value in np.unique(values)], 6)}"


def _check_rows(layout: TableLayout) -> None:
    sheet = layout.sheet
    if len(sheet.body) < MIN_POINTS:
        raise LobelabError(
            f"{sheet.path} has {len(sheet.body)} rows of numbers; it needs at least {MIN_POINTS}"
        )
    for note in map(rows.folded, layout.notes):
        if (stated := _STATED_QUANTITY.match(note)) and re.match(r"btdf|transm", stated[1]):
            raise LobelabError(
                f"{sheet.path} holds transmission ({brief(note)}), and Lobelab reads only reflection"
            )


def _trim_end(sheet: TextTable, used: Sequence[int]) -> None:
    """Drops a spreadsheet's footer, such as "Total" or "Mean"."""
    assert isinstance(sheet.body, list)
    if "".join(sheet.body[-1].cells[: min(used) + 1]).isalpha():
        sheet.body.pop()
    if len((last := sheet.body[-1]).cells) <= max(used):
        raise LobelabError(
            f"{sheet.path}:{last.line}: the last row is cut short; complete or remove it"
        )


def _quantity(layout: TableLayout, values: Sequence[Column], option: str) -> str:
    """The quantity that the values represent, or "" if nothing states it."""
    if option != AUTO:
        return option
    path, named = layout.sheet.path, {column.quantity for column in values} - {""}
    is_lone_r = [column.channel for column in values] == ["r"] and not named  # red, or reflectance
    if DOUBTFUL in named or len(named) > 1 or is_lone_r:
        names = columns.listed([brief(column.name) for column in values], 4)
        raise points.asking_quantity(path, f"cannot tell which quantity is in {names}")
    for note in map(rows.folded, layout.notes) if named <= {"brdf"} else ():
        stated = _STATED_QUANTITY.fullmatch(note)
        quantity = vocabulary.column_named(stated[1]).quantity if stated else ""
        if quantity in points.QUANTITIES and named <= {quantity}:
            named = {quantity}
        elif (
            quantity
            or _OTHER_QUANTITY.search(_DENIED.sub("", note))
            or (not named and re.search(r"\bbtdf", note) and "brdf" not in note)
        ):
            raise points.asking_quantity(path, f"{brief(note)} may change what its values mean")
    return named.pop() if named else ""


def _check_origin(layout: TableLayout, system: str) -> None:
    for note in map(rows.folded, layout.notes) if system in ("spherical", "relative") else ():
        if _MIRROR_AT_0.match(note) and "180" not in note:
            problem = f"{brief(note)} may change where the azimuths start"
            error = OptionError(layout.sheet.path, problem, "azimuth", [MIRROR_AT_0, MIRROR_AT_180])
            error.assumed = MIRROR_AT_180
            raise error


def _doubt_azimuth(path: Path, samples: cells.Points, is_convention: bool) -> None:
    """Warns or raises if the data are retroreflective, which suggests another azimuth convention."""
    ratio = points.retroreflection(samples)
    problem = "read in the usual way, its highlight points back at the light"
    if is_convention and ratio > 3:
        raise OptionError(path, problem, "azimuth", [MIRROR_AT_0, MIRROR_AT_180])
    if ratio > 10:
        warn(f"{path}: {problem}; unless it is a retroreflector, use --set azimuth={MIRROR_AT_0}")


def _described(found: Sequence[Column], sheet: TextTable) -> str:
    def described(column: Column) -> str:
        is_plain = column.role in ("value", SKIP, "label", column.name.lower())
        return column.name if is_plain else f"{column.name} as {column.role}"

    kept = [described(column) for column in found if column.role not in (SKIP, "label")]
    return columns.listed(kept) + ("" if sheet.header else " (it has no header)")
