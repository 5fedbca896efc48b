"""Hair beside Mitsuba's, in values and in a mat; its furnace; and what widening its lobes costs."""

import tempfile
from pathlib import Path

import numpy as np

import lobelab
from lobelab import Light, Material
from lobelab.paths import SHADERS
from lobelab.render.camera import direction
from tests import reference
from tests.benchmarks.support import measured, print_table
from tests.support.fibres import mitsuba_description, mitsuba_hair, pairs_in_lobes, random_hair
from tests.support.yardstick import mitsuba

FLOOR = 1e-4  # 1/sr: a smaller value's error counts against this


def values():
    rng = np.random.default_rng(0)
    for low, high in ((0.3, 1), (0.1, 0.3), (0.05, 0.1), (0.01, 0.05)):
        errors = []
        for _ in range(100):
            along, around = low * (high / low) ** rng.random(2)
            hair = random_hair(rng).replace(roughness=along, azimuthal_roughness=around)
            wi, wo = pairs_in_lobes(hair, rng, 60)
            cosine, theirs = np.abs(wi[:, 2:]), mitsuba_hair(hair, wi, wo)
            ours, exact = hair.eval(wi, wo) * cosine, reference.evaluate(hair, wi, wo) * cosine
            pairs = (ours, theirs), (ours, exact), (theirs, exact)
            errors.append([np.abs(a - b) / np.maximum(b, FLOOR) for a, b in pairs])
        worst, close = np.max(errors, axis=(0, 2, 3)), (np.array(errors)[:, 0] < 1e-3).mean()
        yield f"{low} to {high}", f"{close:.1%}", *(f"{error:.0e}" for error in worst)


def furnaces():
    clear = Material("hair", absorption=0)
    dark_lights = [Light(45 * n, intensity=0) for n in range(8)]  # for the most turns of the loops
    for shape, ground, light in (
        ("fibres", None, None),
        ("fibres", 1, dark_lights),
        ("sphere", None, None),
        ("plane", None, None),
        ("ball", 1, None),
    ):
        image = lobelab.render(
            clear, shape, 24, light, env="furnace", samples=128, zoom=1.5, ground=ground
        )
        yield shape + ", ground" * bool(ground), f"{image.mean():.4f}"


def mitsubas_mat(hair, view, light, folder):
    """Straight curves at random, of which a ray along the normal meets eight.

    They fill 0.6% of the space. Denser ones hide their own shadows, which the mat leaves out.
    """
    mi, rng = mitsuba(), np.random.default_rng(1)
    places = rng.uniform((-2, -4), (0, 4), (32000, 2))
    curves = ("".join(f"{x} {y} {z} 0.001\n" for x in (-15, -5, 5, 15)) for y, z in places)
    (path := folder / "mat.txt").write_text("\n".join(curves))
    eye = mi.ScalarTransform4f().look_at(list(5 * direction(*view)), [0, 0, 0], [0, 1, 0])
    below = mi.ScalarTransform4f().translate([0, -3.01, 0]).scale([50, 1, 50])
    film = {"type": "hdrfilm", "width": 32, "height": 32, "rfilter": {"type": "box"}}
    emitter = {"type": "constant"}
    if light:
        emitter = {
            "type": "directional",
            "direction": list(-direction(*light)),
            "irradiance": np.pi,
        }
    scene = {
        "type": "scene",
        "integrator": {"type": "path"},
        "sensor": {"type": "orthographic", "to_world": eye.scale([1, 1, 1]), "film": film},
        "mat": {"type": "bsplinecurve", "filename": str(path), "bsdf": mitsuba_description(hair)},
        "backing": {
            "type": "cube",
            "to_world": below,
            "bsdf": {"type": "diffuse", "reflectance": 0},
        },
        "emitter": emitter,
    }
    return np.array(mi.render(mi.load_dict(scene), spp=128)).mean((0, 1))


def mats(folder):
    view = (20, 65)
    for name, light in (("brown_hair", None), ("hair", None), ("hair", (-50, 45))):
        env = None if light else "furnace"
        ours = lobelab.render(name, "plane", 48, light, view, "orthographic", env, 64).mean((0, 1))
        theirs = mitsubas_mat(Material(name), view, light, folder)
        yield name, "one light" if light else "even", " ".join(f"{x:.2f}" for x in ours / theirs)


def widening(folder):
    """The same model without its `bsdf_regularized` has no bias."""
    text = (SHADERS / "models" / "hair.glsl").read_text("utf-8")
    (path := folder / "plain.glsl").write_text(text.replace("bsdf_regularized", "unused"), "utf-8")
    for name in ("black_hair", "brown_hair", "blond_hair"):
        hair = Material(name)
        lobelab.render(hair, size=1)
        wide, plain = (
            measured(lambda seed, m=m: lobelab.render(m, size=96, samples=32, seed=seed))
            for m in (hair, Material(path, **hair.params))
        )
        change, noise = (
            wide.mean.mean() / plain.mean.mean(),
            plain.variance.sum() / wide.variance.sum(),
        )
        yield name, f"{change - 1:+.0%}", f"{noise:.1f}", f"{1e6 * wide.time / (96 * 96 * 32):.1f}"


def main():
    print_table(
        ["roughness", "within 1e-3", "ours, Mitsuba", "ours, float64", "Mitsuba, float64"], values()
    )
    print_table(["clear hair in the furnace", "mean"], furnaces())
    with tempfile.TemporaryDirectory() as folder:
        print_table(["mat", "light", "ours over Mitsuba's, RGB"], mats(Path(folder)))
        headings = ["preset", "change of the mean", "variance, times less", "µs a sample"]
        print_table(headings, widening(Path(folder)))


if __name__ == "__main__":
    main()
