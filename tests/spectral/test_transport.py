"""Spectral pictures and plots, against sums over the wavelengths and against Mitsuba."""

import csv

import numpy as np
import pytest

import lobelab
from lobelab import Ground, Light, Material, RepairWarning, Spectrum, spectra
from lobelab.catalog.illuminants import as_illuminant, rgb_weights_under
from lobelab.formats import images
from lobelab.render.spectral import spectral_material
from lobelab.spectra import WAVELENGTHS
from lobelab.testing import assert_screenshot
from tests.measured import files
from tests.reference import he
from tests.reference.fresnel_extensions import film_interfaces
from tests.reference.registry import values_of
from tests.support.directions import direction
from tests.support.spectral import mitsubas_metal, our_metal

WAVY = Spectrum(WAVELENGTHS, 0.5 + 0.4 * np.sin(WAVELENGTHS / 17), "wavy")
F11 = rgb_weights_under(as_illuminant("F11"))
FROM_ABOVE = {"shape": "plane", "light": (0, 90), "view": (0, 90), "projection": "orthographic"}


def colour(material, **options):
    """The mean of a small picture under F11, by default of the plane, lit and seen from above."""
    given = FROM_ABOVE | {"size": 16, "samples": 512, "spectral": True, "illuminant": "F11"}
    return lobelab.render(material, **given | options).mean((0, 1))


def uplifted(rgb):
    return spectra.primaries() @ rgb


def curves(material, **options):
    return {one.name: one.values for _, one in lobelab.plot(material, "spectrum", **options).series}


def shader(tmp_path, expression):
    (path := tmp_path / "mine.glsl").write_text(
        '// @param color tint = 0.8, 0.3, 0.1 [0, 1]: A colour.\n#include "core/spectrum.glsl"\n'
        "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {\n"
        f"    return wi.z > 0.0 ? ({expression}) / 3.14159265 : vec3(0.0);\n}}"
    )
    return Material(path)


@pytest.mark.parametrize(
    ("name", "illuminant"),
    [("nk:main/Au/Olmon-ev", "A"), ("nk:main/Au/Olmon-ev", "D65"), ("nk:main/Cu/Johnson", "F11")],
)
def test_metals_agree_with_mitsubas_spectral_variant(name, illuminant):
    theirs = mitsubas_metal(name, illuminant, 16, 1024).mean((0, 1))
    ours = our_metal(name, illuminant, 16, 256).mean((0, 1))
    # Gold's blue under A is a small difference of large numbers, so X, Y and Z are compared.
    to_xyz = np.linalg.inv(spectra.XYZ_TO_RGB)
    assert to_xyz @ ours == pytest.approx(to_xyz @ theirs, rel=0.01)
    assert ours == pytest.approx(theirs, abs=0.005 * float(theirs.max()))


def test_reflectance_light_and_illuminant_multiply_wavelength_by_wavelength():
    tint = (0.2, 0.5, 1)
    seen = colour(Material("lambert", albedo=WAVY), light=Light(0, 90, color=tint))
    assert seen == pytest.approx(WAVY.sampled() * uplifted(tint) @ F11, abs=1e-3)


def test_a_white_has_the_illuminants_colour_in_every_sample_as_it_has_in_rgb():
    white, options = Material("lambert", albedo=1), FROM_ABOVE | {"size": 16, "samples": 1}
    for name, expected in (("D65", (1, 1, 1)), ("A", (1.845, 0.826, 0.233))):
        for spectral in (False, True):
            picture = lobelab.render(white, spectral=spectral, illuminant=name, **options)
            assert np.median(np.abs(picture / expected - 1).max(-1)) < 0.005


def test_a_map_overrides_a_spectrum_and_is_uplifted(tmp_path):
    images.write_image(tmp_path / "red.exr", np.full((2, 2, 3), (0.7, 0.1, 0.2), np.float32))
    mapped = Material("lambert", albedo=WAVY, maps={"albedo": tmp_path / "red.exr"})
    assert colour(mapped) == pytest.approx(uplifted((0.7, 0.1, 0.2)) @ F11, abs=1e-3)


def test_shared_environment_samples_keep_the_product_and_the_background():
    sky, paint = np.full((4, 8, 3), (0.9, 0.4, 0.1)), Material("lambert", albedo=WAVY)
    options = {"size": 256, "samples": 4, "spectral": True, "illuminant": "F11"}
    picture = lobelab.render(paint, light=None, env=sky, **options)
    expected = WAVY.sampled() * uplifted(sky[0, 0]) @ F11
    assert picture[64:192, 64:192].mean((0, 1)) == pytest.approx(expected, abs=3e-3)
    assert picture[0, 0] == pytest.approx(uplifted(sky[0, 0]) @ F11, abs=1e-3)


def test_a_path_keeps_its_wavelengths_from_the_object_to_the_ground():
    """A mirror's lower half shows the floor: the product of three spectra, less the shadow."""
    floor, sky = (0.8, 0.5, 0.1), np.full((4, 8, 3), (0.3, 0.6, 1.0))
    n = Spectrum(WAVELENGTHS, 3 + 2 * np.sin(WAVELENGTHS / 17))
    options = {"shape": "sphere", "view": (0, -15), "light": None, "zoom": 50}
    seen = colour(Material("mirror", ior=n, k=0), env=sky, ground=Ground(floor), **options)
    product = spectra.normal_reflectance(n.sampled(), 0) * uplifted(floor) * uplifted(sky[0, 0])
    assert seen == pytest.approx(product @ F11, rel=0.03)  # the sphere hides 2% of that floor's sky


def test_glass_absorbs_and_a_medium_scatters_each_wavelength_on_its_own():
    options = {"shape": "slab", "light": None, "env": "furnace", "zoom": 8, "samples": 128}
    glass = Material("glass", ior=1, absorption=Spectrum(WAVELENGTHS, 8 * WAVY.sampled()))
    expected = np.exp(-0.4 * 8 * WAVY.sampled()) @ F11
    assert colour(glass, **options) == pytest.approx(expected, rel=0.01)

    # Two bands, of which each must come out as that grey does in RGB.
    is_long = WAVELENGTHS > 560
    cloud = Material("subsurface", radius=0.1, albedo=Spectrum(WAVELENGTHS, 0.2 + 0.6 * is_long))
    options["samples"] = 32
    low, high = (
        colour(cloud.replace(albedo=grey), **options)[1] / F11.sum(0)[1] for grey in (0.2, 0.8)
    )
    assert colour(cloud, **options) == pytest.approx(np.where(is_long, high, low) @ F11, rel=0.04)


def test_a_film_on_a_measured_metal_follows_airy_at_every_wavelength():
    metal = Material("gold").with_model("mirror")
    film = metal.replace(fresnel="thin_film", film_thickness=1300, film_ior=2)
    n, k = (metal.spectra[name].sampled() for name in ("ior", "k"))
    inside, interfaces = film_interfaces(np.cos(np.radians(50)), 2, n + 1j * k)
    delay = np.exp(4j * np.pi * 2 * 1300 * inside / WAVELENGTHS)
    airy = np.mean([abs((a + b * delay) / (1 + a * b * delay)) ** 2 for a, b in interfaces], 0)
    assert curves(film, theta=50)["reflectance"] == pytest.approx(airy, abs=2e-4)


def test_hes_lobe_is_diffracted_at_each_wavelength(monkeypatch):
    material = Material("he", albedo=0, sigma=0.03, tau=2, ior=1.5)
    monkeypatch.setattr(he, "WAVELENGTHS", WAVELENGTHS / 1000)
    p, up = values_of(material), direction(0)[None]
    p.ior, p.k, p.albedo = np.full(81, 1.5), np.zeros(81), 0
    with np.errstate(all="ignore"):
        expected = np.pi * he.he(p, direction(5)[None], up)[0] * np.cos(np.radians(5)) @ F11
    assert colour(material, light=Light(0, 85, size=0)) == pytest.approx(expected, rel=0.005)


def test_glass_disperses_by_its_measured_index_and_not_twice():
    silica = Material("nk:main/SiO2/Malitson")
    um2 = (WAVELENGTHS / 1000) ** 2  # Malitson 1965, eq. 1
    terms = ((0.6961663, 0.0684043), (0.4079426, 0.1162414), (0.8974794, 9.896161))
    n = np.sqrt(1 + sum(b * um2 / (um2 - c * c) for b, c in terms))
    found = curves(silica, theta=0)
    assert found["reflectance"] == pytest.approx(((n - 1) / (n + 1)) ** 2, rel=1e-4)
    assert found["reflectance"] + found["transmittance"] == pytest.approx(1, abs=1e-5)
    assert spectral_material(silica).is_single


def test_spectral_measurements_are_looked_up_at_their_own_wavelengths(tmp_path):
    nm = np.arange(780, 379, -10.0)
    measured = np.interp(nm, WAVELENGTHS, WAVY.sampled())
    expected = np.interp(WAVELENGTHS, nm[::-1], measured[::-1])
    arrays = files.rgl_arrays(wavelengths=nm)
    arrays["spectra"][:] = arrays["spectra"][:, :, :1] * measured[:, None, None]
    rgl = Material(files.write_tensors(tmp_path / "a.bsdf", arrays))
    scale = rgl.eval(direction(30, 90), direction(0))[1] / (expected @ spectra.rgb_weights())[1]
    assert scale > 0.01
    seen = colour(rgl, light=(0, 60), view=(0, 89.9))
    assert seen / seen[1] == pytest.approx(expected @ F11 / (expected @ F11)[1], rel=2e-3)

    angles = files.goniometer_rows(Material("lambert"), 12)[:, :4]
    header = ",".join(["theta_i,phi_i,theta_o,phi_o", *(f"{each:g}nm" for each in nm)])
    table = np.hstack([angles, np.tile(measured / np.pi, (12, 1))])
    (tmp_path / "b.csv").write_text(files.as_text(header, table))
    patches = Material("mix", a=tmp_path / "b.csv", b=Material("lambert", albedo=0))
    assert colour(patches) == pytest.approx(0.5 * expected @ F11, abs=1e-3)


def test_a_users_shader_works_at_the_wavelengths_if_it_keeps_its_channels_apart(tmp_path):
    mine = shader(tmp_path, "p.tint * p.tint * wavelengths() / 780.0").replace(tint=WAVY)
    assert colour(mine) == pytest.approx(WAVY.sampled() ** 2 * WAVELENGTHS / 780 @ F11, abs=1e-3)


def test_one_that_mixes_them_is_uplifted_from_its_rgb_beside_a_spectral_part(tmp_path):
    grey = shader(tmp_path, "dot(p.tint, vec3(0.2, 0.7, 0.1)) * vec3(1.0, 0.5, 0.1)")
    both = Material("mix", a=grey.replace(tint=WAVY), b=Material("lambert", albedo=WAVY))
    rgb = np.dot(both.children["a"].params["tint"], (0.2, 0.7, 0.1)) * np.array([1, 0.5, 0.1])
    with pytest.warns(RepairWarning, match=r"without the spectrum of a\.tint$"):
        seen = colour(both)
    assert seen == pytest.approx((uplifted(rgb) + WAVY.sampled()) / 2 @ F11, abs=1e-3)


@pytest.mark.parametrize("expression", ["p.tint.bgr", "min(p.tint, p.tint.r)"])
def test_mixing_is_found_even_where_the_present_colour_hides_it(tmp_path, expression):
    mine = shader(tmp_path, expression).replace(tint=0.5)
    assert spectral_material(mine).shading.variant.channels == "uplifted"


def test_the_commands_and_screenshot_tests_take_an_illuminant(cli, tmp_path):
    (tmp_path / "paint.csv").write_text("400,0.1\n550,0.2\n700,0.8")
    paint = Material("lambert", albedo=tmp_path / "paint.csv")
    options = "lambert --set albedo=paint.csv --illuminant F11"
    framing = "--shape plane --light 0,90 --view 0,90 --projection orthographic --size 16"
    assert cli(f"render {options} {framing} --compare-rgb wipe -o a.png").code == 0
    left, right = np.split(images.read_linear(tmp_path / "a.png"), 2, axis=1)
    assert left.mean((0, 1)) == pytest.approx(paint.params["albedo"] * F11.sum(0), abs=0.004)
    assert right.mean((0, 1)) == pytest.approx(paint.spectra["albedo"].sampled() @ F11, abs=0.004)

    assert cli(f"render {options} {framing} --spectral -o b.exr").code == 0
    given = FROM_ABOVE | {"size": 16, "spectral": True}
    assert_screenshot(paint, tmp_path / "b.exr", illuminant="F11", **given)
    with pytest.raises(AssertionError):
        assert_screenshot(paint, tmp_path / "b.exr", illuminant="A", **given)

    assert cli(f"plot {options} --kind spectrum -o c.csv").code == 0
    rows = csv.DictReader((tmp_path / "c.csv").read_text("utf-8").splitlines())
    found = {r["series"]: float(r["value"]) for r in rows if r["wavelength_nm"] == "610"}
    power = 55.27 / 72.84  # of F11 there, over its peak
    expected = {"reflectance": 0.44, "illuminant": power, "product": 0.44 * power}
    assert found == pytest.approx(expected, abs=1e-4)
