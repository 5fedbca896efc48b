"""Each formula that the library prints, computed from its TeX, is what the model computes."""

import itertools

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.catalog.library import names_in_folder
from lobelab.spectra import WAVELENGTHS, rgb_weights
from tests import reference
from tests.formulas.evaluator import Evaluator, Vector
from tests.reference import (
    diffuse_facets,
    engines,
    fibres,
    gltf,
    ideal,
    lambert_sphere,
    layers,
    microfacet,
    openpbr,
    particulate,
)
from tests.reference.registry import unit, values_of
from tests.reference.terms import unpolarized
from tests.support.cases import numeric, rng_for, variants_of
from tests.support.directions import MIRROR, random_directions


def in_words(material, wi, wo):
    """The symbols that the formulas leave to their notes, which are fits and tables."""
    p = values_of(material)
    match material.model:
        case "he":
            return {r"\lambda": np.array([0.61, 0.55, 0.465])}
        case "mix":
            return {f"f_{k}": reference.evaluate(v, wi, wo) for k, v in material.children.items()}
        case "layer":
            ior, albedo = values_of(p.top).ior, values_of(p.base).albedo
            back = albedo * np.vectorize(layers.returned)(ior, p.thickness * p.absorption)
            inside = (np.sqrt(1 - (1 - w[:, 2:] ** 2) / ior[0] ** 2) for w in (wi, wo))
            return {
                r"\eta": ior,
                "T": lambda w: 1 - unpolarized(w.z[:, 0], ior),
                "f_t": 0,
                "f_b": albedo / np.pi,
                "f_m": albedo / np.pi * back / (1 - back),
            } | {name: Vector.of(c * [0, 0, 1]) for name, c in zip("ab", inside, strict=True)}
        case "gltf" if p.ior != 1.5 and not p.iridescence:
            c = np.linalg.norm(wi + wo, axis=1)[:, None] / 2
            return {"M": gltf.fresnels(p, c)[0].max(1, keepdims=True)}
        case "gltf" if p.iridescence:  # with every other extension
            dielectric, metal = gltf.fresnels(p, np.linalg.norm(wi + wo, axis=1)[:, None] / 2)
            sheen, *taken = gltf.sheen_parts(p, wi, wo)
            facets = gltf.facets_of(p)
            return {
                "F": engines.lerp(dielectric, metal, p.metallic),
                "M": dielectric.max(1, keepdims=True),
                "D": facets.d(unit(wi + wo)),
                r"\Lambda": lambda w: 1 / facets.g1(np.hstack(w)) - 1,
                "f_c": gltf.Ggx(p.clearcoat_roughness).brdf(wi, wo),
                "f_s": sheen,
                "A": 1 - np.maximum(*taken),
            }
        case "sheen":
            albedo = engines.sheen_albedo
            return {"E": lambda w: albedo(np.arccos(w.z[:, 0]), p.roughness**2)[:, None]}
        case "lambert_sphere":
            mi, mo = wi[:, 2:], wo[:, 2:]
            modes = (lambert_sphere.zeroth_mode, lambert_sphere.first_mode)
            scale = 2 * np.pi * (mi + mo) / p.albedo
            return {f"M_{n}": scale * mode(p.albedo, mi, mo) for n, mode in enumerate(modes)}
        case "hapke":
            with np.errstate(all="ignore"):
                mu0, mu, s = particulate.hapke_roughness(p.slope, wi, wo)
            return {r"\mu_a": mu0, r"\mu_b": mu, "S": s * mu0 / wi[:, 2:]}
        case "microfacet" if p.multiscatter == "compensated":

            def albedo(w):
                return next(microfacet.fitted_albedos(p, np.hstack(w)))[:, None]

            return {"E": albedo, r"\bar{E}": next(microfacet.fitted_albedos(p))}
        case "hair":
            return fibres.symbols(p, wi, wo)
        case "openpbr":
            return openpbr.symbols(p, wi, wo)
        case "glass":
            half = unit(wo + np.where(wi[:, 2:] < 0, p.ior[0], 1) * wi)
            given = {"h": Vector.of(half * np.sign(half[:, 2:]))}
            if p.multiscatter == "compensated":
                given["E"] = lambda w: (
                    1 - next(ideal.glass_losses(p, p.ior[0], np.hstack(w)))[:, None]
                )
                given[r"\bar{E}"] = 1 - next(ideal.glass_losses(p, p.ior[0]))
            return given
        case "diffuse_facets":
            return {"P": diffuse_facets.lit_and_seen(p, wi, wo)[:, None]}
    return {}


def varied(material, rng):
    """Itself, and with other numbers: grey and isotropic, and then each component on its own."""
    yield material
    for apart in (False, True):
        values = {}
        for p in numeric(material):
            default = np.array(p.widened(p.default))
            low, high = (0.05, 0.1) if p.name == "sigma" and p.log else (0.3, 0.9)
            drawn = rng.uniform(low, high, p.width if apart else 1)
            scaled = (
                default[: len(drawn)] * (0.4 + drawn) if p.log else p.low + (p.high - p.low) * drawn
            )
            values[p.name] = np.clip(scaled + 0.5 * (p.name == "k"), p.low, p.high)
        if material.model == "glass":  # the note on h is for one index
            values |= {"abbe": 0, "ior": 1.4}
        yield material.replace(**values)


def assert_is_its_formula(material, rng):
    wo = random_directions(rng, 24, 80)
    wi = np.concatenate([random_directions(rng, 16, 80), unit(wo[16:] * MIRROR + 0.03)])
    if material.model == "glass":
        wi[::2] = unit(wo[::2] * [-1, -1, -1.6] + 0.05)
    computed = Evaluator(material, wi, wo, in_words(material, wi, wo))("f")
    expected = reference.evaluate(material, wi, wo)
    # The shader and its reference take the mean of F from four points.
    tolerance = 3e-3 if material.params.get("multiscatter") == "compensated" else 2e-4
    np.testing.assert_allclose(
        computed + 0 * expected, expected, tolerance, 1e-8, err_msg=repr(material)
    )


def has_closed_form(choices):
    is_walk = choices.get("multiscatter") == "walk" or choices.get("mode") == "reference"
    return not is_walk and choices.get("fresnel") != "thin_film"


@pytest.mark.parametrize("model", lobelab.models())
def test_a_models_formula_gives_its_value_under_every_choice(model):
    for choices in variants_of(model):
        if not has_closed_form(Material(model, **choices).params):
            continue
        if model == "glass" and choices.get("masking") == "kelemen":
            continue  # its note says what a refraction gets
        rng = rng_for(material := Material(model, **choices))
        for case in varied(material, rng):
            assert_is_its_formula(case, rng)


@pytest.mark.parametrize("ndf", names_in_folder("ndf"))
def test_the_terms_symbols_do_not_get_in_each_others_way(ndf):
    fresnels = [name for name in names_in_folder("fresnel") if name != "thin_film"]
    for masking, fresnel in itertools.product(("smith", "schlick"), fresnels):
        for roughness in (0.5, (0.3, 0.6)):
            choices = {"ndf": ndf, "masking": masking, "fresnel": fresnel}
            material = Material("microfacet", roughness=roughness, k=(0, 1, 3), **choices)
            assert_is_its_formula(material, rng_for(material))


def test_gltfs_formulas_hold_with_its_extensions():
    plain = Material("gltf", metallic=0.3, ior=1.8, specular=0.7, specular_color=(0.5, 1, 2))
    lobes = {"clearcoat": 0.5, "sheen_color": 0.5, "iridescence": 0.5, "transmission": 0.5}
    widths = {"clearcoat_roughness": 0.3, "sheen_roughness": 0.5, "anisotropy_strength": 0.5}
    for material in (plain, plain.replace(**lobes, **widths)):
        assert_is_its_formula(material, rng_for(material))


def test_a_blend_of_ggx_has_its_own_kappa():
    material = Material("gold", ndf="blend", base="ggx", masking="schlick")
    assert_is_its_formula(material, rng_for(material))


def test_the_dispersed_index_is_the_one_that_the_shader_refracts_by():
    material, wo = Material("glass", abbe=10), np.array([[0.8, 0, 0.6]])
    drawn = material.sample(wo.repeat(3, 0), [[0.5, 0.5, (band + 0.9) / 3] for band in range(3)])
    evaluate = Evaluator(material, wo, wo, {r"\lambda": np.array([611.0, 549.0, 464.0])})
    np.testing.assert_allclose(-0.8 / drawn.wi[:, 0], evaluate(r"\eta_\lambda"), 1e-5)


def test_the_base_is_cut_off_past_the_critical_angle():
    material = Material("microfacet", ior=(0.7, 0.9, 1.3), fresnel="schlick")
    assert_is_its_formula(material, rng_for(material))


@pytest.mark.parametrize(
    "index", [{"ior": 2.7, "k": 3.8, "film_ior": 2.4}, {"ior": 1.33, "k": 0}], ids=["oxide", "oil"]
)
def test_a_thin_films_formula_gives_its_colour_as_nearly_as_its_text_says(index):
    material = Material(
        "mirror", fresnel="thin_film", film_thickness=120, **{"film_ior": 1.45} | index
    )
    wo = random_directions(rng_for(material), 20, 75)
    spectral = {r"\lambda": WAVELENGTHS, r"\eta": index["ior"], "k": index["k"]}
    spectral[r"\mathrm{rgb}"] = lambda spectrum: spectrum @ rgb_weights()
    computed = Evaluator(material, wo * MIRROR, wo, spectral)(r"F(n \cdot v)")
    np.testing.assert_allclose(material.albedo(wo), computed, atol=0.04 if index["k"] else 0.005)


@pytest.mark.parametrize(
    "material",
    [
        Material(model)
        for model in lobelab.models()
        if model not in ("mix", "layer") and Material(model).has_dirac
    ],
    ids=str,
)
def test_a_delta_in_a_formula_has_the_weight_of_the_shaders_sharp_lobe(material):
    if material.model == "he":
        material = material.replace(sigma=0.03)
    rng = rng_for(material)
    wo = random_directions(rng, 400, 80)
    drawn = material.sample(wo, rng.random((400, 3)))
    wi, wo = drawn.wi[drawn.delta], wo[drawn.delta]
    given = in_words(material, wi, wo) if material.model == "he" else {}
    sharp, smooth = (Evaluator(material, wi, wo, given, sharp)("f") for sharp in (True, False))
    weight = (drawn.weight * drawn.pdf[:, None])[drawn.delta]
    assert len(wi) > 10
    np.testing.assert_allclose((sharp - smooth) * abs(wi[:, 2:]) + 0 * weight, weight, 1e-3)
