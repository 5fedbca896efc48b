"""The three.js and Godot targets in scenes: environments, indirect lights, moving meshes and maps.

Those that need a prefiltered environment are slow without a GPU: LOBELAB_ENGINES=1 runs them.
"""

import os

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import Environment, Map, Material
from lobelab.formats.images import srgb_to_linear
from tests.export import godot_web, three_web
from tests.export.pictures import errors

SIZE = 48
BRUSHED = Material("gold", roughness=(0.35, 0.6))
COAT = Material("coated_diffuse")
SQUARE = np.pad(np.ones((SIZE - 18, SIZE - 18), bool), 9)  # within a plane of side 2

slow = pytest.mark.skipif(
    not os.environ.get("LOBELAB_ENGINES"), reason="LOBELAB_ENGINES is not set"
)


def sky_from(radiance, height=64):
    """A latitude-longitude array from a function of x, y and z."""
    theta, phi = np.meshgrid(
        np.linspace(0, np.pi, height), (np.arange(2 * height) + 0.5) * np.pi / height, indexing="ij"
    )
    x, y, z = np.sin(phi) * np.sin(theta), np.cos(theta), -np.cos(phi) * np.sin(theta)
    return np.float32(radiance(x[..., None], y[..., None], z[..., None]) * np.ones(3))


def under(material, env, size=SIZE):
    return lobelab.render(material, size=size, light=None, env=env, samples=64)


def assert_close(actual, expected, where=None, mean=0.05, flip=0.05):
    found = errors(actual, expected, where)
    assert abs(found[0]) < mean, found
    assert found[1] < flip, found


@pytest.fixture(scope="module")
def mapped(tmp_path_factory):
    """A packed image, an sRGB colour, DirectX normals and a rotation, none of them symmetric."""
    folder = tmp_path_factory.mktemp("maps")
    v, u = np.mgrid[0:1:32j, 0:1:32j]
    wave = np.sin(2 * np.pi * u), np.cos(2 * np.pi * v), np.sin(2 * np.pi * (u + v))
    images = {
        "packed": (0.5 + 0.5 * wave[2], 0.5 + 0.5 * wave[0], np.where(v < 0.5, 0.1, 0.3)),
        "color": (0.5 + 0.4 * wave[0], 0.5 + 0.4 * wave[1], 0.3 + 0 * u),
        "normal": (0.5 + 0.3 * wave[0], 0.5 + 0.3 * wave[2], 0.9 + 0 * u),
    }
    for name, planes in images.items():
        Image.fromarray(np.uint8(255 * np.dstack(planes))).save(folder / f"{name}.png")
    maps = {
        "roughness": Map(folder / "packed.png", channel="gr", range=(0.35, 0.7)),
        "rotation": Map(folder / "packed.png", channel="b"),
        "albedo": Map(folder / "color.png", repeat=1.5),
        "normal": Map(folder / "normal.png", convention="directx", strength=0.6),
    }
    return Material("microfacet", ior=2.5).replace(maps=maps), folder


def on_a_plane(material):
    """From above, with its light where the engines' sun is to a plane that faces the camera."""
    x, y, z = np.sin(np.radians(40)) * np.cos(np.radians(35)), np.sin(np.radians(35)), 0.6275
    light = np.degrees([np.arctan2(x, -y), np.arcsin(z)])
    return lobelab.render(
        material, "plane", SIZE, tuple(light), view=(0, 90), zoom=0.6 / 0.29, samples=4
    )


TURNED = "new THREE.Matrix4().makeRotationZ(Math.PI / 2)"
UPRIGHT = """scene.add(sun);
const geometry = ball.clone(), count = geometry.attributes.normal.count;
const filled = (value) => new THREE.Float32BufferAttribute(Array.from({ length: count }, value).flat(), 4);
// Once turned, these run along the meridians.
geometry.setAttribute('tangent', filled(() => [1, 0, 0, 1]));
"""
SCENES = {
    "ambient": "scene.add(new THREE.AmbientLight(0xffffff, 0.5 * Math.PI));",
    "hemisphere": "scene.add(new THREE.HemisphereLight(0xffffff, 0x000000, Math.PI));",
    "probe": """const probe = new THREE.LightProbe(), c = probe.sh.coefficients;
        c[0].setScalar(0.5 / 0.282095); c[3].setScalar(0.3 / 0.488603); c[5].setScalar(0.3 / 1.092548);
        scene.add(probe);""",
    "instanced": f"""{UPRIGHT} const mesh = new THREE.InstancedMesh(geometry, material, 1);
        mesh.setMatrixAt(0, {TURNED}); return mesh;""",
    "batched": f"""{UPRIGHT} const mesh = new THREE.BatchedMesh(1, count, geometry.index.count, material);
        mesh.setMatrixAt(mesh.addInstance(mesh.addGeometry(geometry)), {TURNED}); return mesh;""",
    "skinned": f"""{UPRIGHT} geometry.setAttribute('skinIndex', filled(() => [0, 0, 0, 0]));
        geometry.setAttribute('skinWeight', filled(() => [1, 0, 0, 0]));
        const mesh = new THREE.SkinnedMesh(geometry, material), bone = new THREE.Bone();
        mesh.add(bone).bind(new THREE.Skeleton([bone])); bone.applyMatrix4({TURNED}); return mesh;""",
}
SKIES = {
    "ambient": lambda x, y, z: 0.5 + 0 * x,
    "hemisphere": lambda x, y, z: y > 0,
    "probe": lambda x, y, z: 0.5 + 0.3 * x + 0.3 * y * z,
}
PLANE = """scene.add(sun); const plane = new THREE.PlaneGeometry(2, 2).translate(0, 0, -1); %s
    return new THREE.Mesh(plane, material);"""


@pytest.fixture(scope="module")
def drawn(mapped):
    material, folder = mapped
    code = lobelab.export(BRUSHED, "threejs")
    pictures = {name: {"code": code, "script": script} for name, script in SCENES.items()}
    code = lobelab.export(material, "threejs", "mine", constants=True)
    pictures["uv_frame"] = {"code": code, "script": PLANE % ""}
    pictures["tangents"] = {"code": code, "script": PLANE % "plane.computeTangents();"}
    return dict(zip(pictures, three_web.run(folder, pictures.values(), size=SIZE)[0], strict=True))


@pytest.mark.parametrize("light", SKIES)
def test_threes_indirect_lights_are_environments(drawn, light):
    assert_close(drawn[light], under(BRUSHED, sky_from(SKIES[light])), mean=0.02, flip=0.06)


@pytest.mark.parametrize("mesh", ["instanced", "batched", "skinned"])
def test_anisotropy_turns_with_the_mesh(drawn, mesh):
    turned = lobelab.render(BRUSHED.replace(roughness=(0.6, 0.35)), size=SIZE)
    assert_close(drawn[mesh], turned, mean=0.01, flip=0.03)
    assert errors(drawn[mesh], lobelab.render(BRUSHED, size=SIZE))[1] > 0.2


@pytest.mark.parametrize("frame", ["uv_frame", "tangents"])
def test_three_reads_maps_as_render_does(drawn, mapped, frame):
    assert_close(drawn[frame], on_a_plane(mapped[0]), SQUARE, mean=0.01, flip=0.03)


def sunny(x, y, z):
    """A blue sky over brown ground, and a small sun with most of the light."""
    sun = 0.5 * x + 0.6 * y + 0.6245 * z > 0.997
    return np.where(y > 0, [0.1, 0.2, 0.4], [0.1, 0.05, 0.02]) + 100 * sun


@slow
def test_three_follows_the_environment_and_the_uniforms(tmp_path):
    sky = sky_from(sunny, 256)
    (tmp_path / "mine.glsl").write_text(
        "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {\n"
        "    if (min(wi.z, wo.z) <= 0.0) { return vec3(0.0); }\n"
        "    return vec3(0.1, 0.05, 0.02) + pow(normalize(wi + wo).z, 60.0);\n}\n"
    )
    mine, plastic = Material(tmp_path / "mine.glsl"), Material("red_plastic")
    turned = "scene.environmentRotation.y += 1; scene.environmentIntensity = 0.5;"
    own = "material.envMap = await sky('sky'); material.envMapRotation.y = -Math.PI / 2;"
    filtered = "new THREE.PMREMGenerator(renderer).fromEquirectangular(scene.environment).texture"
    cases = [
        *((each, "", each, sky) for each in (BRUSHED, COAT, mine, plastic)),
        (BRUSHED, turned, BRUSHED, Environment(sky, np.degrees(1), 0.5)),
        (plastic, "material.quality = 0.5;", plastic, sky),
        (BRUSHED, f"scene.environment = null; {own}", BRUSHED, sky),
        (BRUSHED, f"scene.environment = {filtered};", BRUSHED, sky),
        (
            BRUSHED,
            "material.uniforms.brdf_roughness.value = [0.8, 0.8];",
            BRUSHED.replace(roughness=0.8),
            sky,
        ),
    ]
    pictures = [
        {"code": lobelab.export(m, "threejs"), "sky": "sky", "script": s} for m, s, *_ in cases
    ]
    pictures.append(pictures[3] | {"script": "material.splitEnvironment = false;"})
    *drawn, unsplit = three_web.run(tmp_path, pictures, {"sky": sky}, 96)[0]
    for actual, (*_, material, env) in zip(drawn, cases, strict=True):
        assert_close(actual, under(material, env, 96))
    assert_close(unsplit, under(plastic, sky, 96), flip=0.1)


def test_godot_shows_its_sky_its_probes_and_maps(tmp_path, mapped):
    sky, room = sky_from(lambda x, y, z: 0.5 + 0.2 * x + [0.25, 0.1, -0.1] * y), [0.3, 0.6, 0.9]
    lit = [Material(name) for name in ("gold", "red_plastic", "velvet", "mirror")] + [COAT]
    pictures = [{"shader": lobelab.export(each, "godot"), "sky": "sky"} for each in lit]
    pictures.append(pictures[0] | {"uniforms": {"brdf_roughness": "Vector2(0.7, 0.7)"}})
    lit.append(Material("gold", roughness=0.7))
    pictures.append({"shader": pictures[3]["shader"], "room": room})
    material, folder = mapped
    textures = {f"brdf_{name}_map": image.file.name for name, image in material.maps.items()}
    shader = lobelab.export(material, "godot")
    pictures.append({"shader": shader, "sun": True, "plane": True, "textures": textures})
    files = {name: (folder / name).read_bytes() for name in textures.values()}

    _, drawn = godot_web.run(tmp_path, (), pictures, {"sky": sky}, files, SIZE)
    *drawn, probed, plane = (srgb_to_linear(each / 255) for each in drawn)
    for actual, each in zip(drawn, lit, strict=True):
        assert_close(actual, under(each, sky), flip=0.1)
    assert_close(probed, under(lit[3], sky_from(lambda x, y, z: room + 0 * x)), flip=0.1)
    assert_close(plane, np.minimum(on_a_plane(material), 1), SQUARE, mean=0.02)
