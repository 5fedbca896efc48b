"""The live picture, without a window: its drafts, and their way to the refined picture."""

import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from lobelab import Material
from lobelab.analysis.flip import error_map
from lobelab.formats.images import srgb_to_linear
from lobelab.gpu.device import current_device
from lobelab.gpu.target import Target
from lobelab.render.api import picture
from lobelab.render.film import Film, develop
from lobelab.render.live import denoise, sharp
from lobelab.render.live.budget import TimeBudget
from lobelab.render.live.lobes import highlight_of
from lobelab.render.live.picture import FULL_QUALITY, LivePicture
from lobelab.render.scene import Display, Environment, Ground, Light, Map, Shot, View

SIZE = (121, 110)
LOOK = Display(tonemap="neutral", backdrop=0.03)
PLASTIC = Shot(
    Material("microfacet", roughness=0.3, albedo=(0.02, 0.11, 0.42)),
    environment=Environment("studio"),
)


@pytest.fixture
def live(monkeypatch):
    """On a driver that affords a sample for each pixel in a step, however busy this machine is."""
    monkeypatch.setattr(TimeBudget, "affordable", SIZE[0] * SIZE[1])
    with current_device() as device:
        live = LivePicture(device)
        yield live
        live.release()


def frame(live, shots, samples=32, look=LOOK, wipe=0.6):
    live.want(shots, SIZE, samples)
    live.work(1)
    live.show(look, wipe)
    assert not live.error
    return live.picture.read(3)


def until_done(live, shots, samples=32):
    frames = [frame(live, shots, samples)]
    while not live.done:
        frames.append(frame(live, shots, samples))
    return frames


def flip(first, second):
    return error_map(*(srgb_to_linear(p / np.float32(255)) for p in (first, second))).mean()


def with_maps():
    y, x = np.mgrid[:32, :32]
    checks = np.where(((x // 8 + y // 8) % 2)[..., None], (220, 60, 30), (240, 240, 220))
    Image.fromarray(checks.astype(np.uint8)).save("checks.png")
    corners = "v -1 -1 0\nv 1 -1 0\nv 0 1 0\nv 0 0 1\nvt 0 0\nvt 1 0\nvt .5 1\nvt .5 .5\n"
    Path("tent.obj").write_text(corners + "f 1/1 2/2 4/4\nf 2/2 3/3 4/4\nf 3/3 1/1 4/4\n")
    material = PLASTIC.material.replace(maps={"albedo": Map("checks.png")})
    return [replace(PLASTIC, material=material, view=View("tent.obj"))]


SCENES = {
    "a wipe": lambda: [PLASTIC, replace(PLASTIC, material=Material("gold", roughness=0.5))],
    "the ground": lambda: [replace(PLASTIC, view=View(elevation=20), ground=Ground(0.3, "checks"))],
    "a mesh with maps": with_maps,
}


@pytest.mark.parametrize("scene", SCENES)
def test_a_draft_is_close_and_only_ever_gets_closer(live, scene):
    shots = SCENES[scene]()
    frames = until_done(live, shots)
    changes = [a for a, b in itertools.pairwise(frames) if not np.array_equal(a, b)]
    errors = np.array([flip(frames[-1], shown) for shown in changes])
    assert errors[0] < 0.06  # in so small a picture, nearly everything is detail
    assert np.abs(frames[0].mean((0, 1)) - frames[-1].mean((0, 1))).max() < 1.5  # of 255
    assert np.diff(errors).max() < 0.001


def test_it_ends_as_the_film_itself_and_then_follows_the_exposure(live):
    until_done(live, [PLASTIC], samples=8)
    with (
        current_device() as device,
        Film(device, PLASTIC, SIZE) as film,
        Target(device, SIZE, dtype="f1") as target,
    ):
        film.add(8)
        for look in (LOOK, replace(LOOK, exposure=-2)):
            develop(device, target, look, film)
            assert np.abs(frame(live, [PLASTIC], 8, look) - target.read(3).astype(int)).max() <= 1


def test_the_limit_on_samples_may_change_on_the_way(live):
    while live.samples < 16:
        frame(live, [PLASTIC], samples=64)
    lowered = until_done(live, [PLASTIC], samples=8)[-1]
    raised = until_done(live, [PLASTIC], samples=24)
    errors = [flip(raised[-1], shown) for shown in (lowered, *raised)]
    assert live.samples == 24 and np.diff(errors).max() <= 0


def test_a_film_that_is_part_way_through_a_pass_shows_no_band():
    shot = Shot(Material("lambert"), View("plane", elevation=90))
    with (
        current_device() as device,
        Film(device, shot, (4, 16)) as film,
        Target(device, (4, 16)) as target,
    ):
        film.add(2)
        film.add(6, range(10))
        develop(device, target, Display(), film)
        assert np.ptp(target.read(3)) < 1e-4 < target.read(3).min()


def test_a_tiny_highlight_and_the_outline_have_full_size(live):
    shot = Shot(Material("microfacet", roughness=0.15, albedo=0.3))
    shown = frame(live, [shot]).astype(int)
    centres, settled = (picture([shot], SIZE, n, LOOK, tailored=False) for n in (1, 64))
    y, x = np.unravel_index(centres.sum(-1).argmax(), centres.shape[:2])
    around = np.s_[y - 3 : y + 4, x - 3 : x + 4]
    assert np.ptp(centres[around]) > 80 and np.abs(shown - centres)[around].max() <= 1
    on_edge = np.abs(centres.astype(int) - settled).max(-1) > 20
    assert (
        np.abs(shown - settled)[on_edge].mean()
        < 0.4 * np.abs(centres.astype(int) - settled)[on_edge].mean()
    )


def test_a_polished_metal_mirrors_detail_that_the_residual_cannot_hold(live, monkeypatch):
    monkeypatch.setattr(TimeBudget, "affordable", SIZE[0] * SIZE[1] / 12)
    stripes = np.tile((np.arange(128) // 4 % 2 * 0.6 + 0.1)[None, :, None], (64, 1, 3))
    shot = replace(
        PLASTIC, material=Material("silver", roughness=0.03), environment=Environment(stripes)
    )
    middle = np.s_[40:70, 40:60, 1]
    shown, settled = (
        frame(live, [shot])[middle],
        picture([shot], SIZE, 8, LOOK, tailored=False)[middle],
    )
    assert (
        shown.std() > 0.7 * settled.std()
        and np.corrcoef(shown.ravel(), settled.ravel())[0, 1] > 0.85
    )


def test_a_glossy_metal_is_sharper_than_its_residual(live, monkeypatch):
    monkeypatch.setattr(TimeBudget, "affordable", SIZE[0] * SIZE[1] / 40)
    shot = replace(PLASTIC, material=Material("gold", roughness=0.2), lights=())
    settled = picture([shot], SIZE, 32, LOOK, tailored=False)
    prefiltered = flip(settled, frame(live, [shot]))
    monkeypatch.setattr(sharp, "_NARROW", (0, 1e-3))
    monkeypatch.setattr(sharp, "_MIRROR_PIXELS", (0, 1e-3))
    assert prefiltered < 0.8 * flip(settled, frame(live, [replace(shot, seed=1)]))


def test_no_number_compiles_anything(live):
    until_done(live, [PLASTIC], samples=4)
    with current_device() as device:
        compiled = device.compilations
        for roughness in (0, 0.05, 0.2, 1):
            frame(live, [replace(PLASTIC, material=PLASTIC.material.replace(roughness=roughness))])
        frame(live, [replace(PLASTIC, view=View(azimuth=30, zoom=9), lights=(Light(-20, 5),))])
        assert device.compilations == compiled


def test_moving_a_light_keeps_the_refined_residual(live, monkeypatch):
    until_done(live, [PLASTIC], samples=16)
    moved = replace(PLASTIC, lights=(Light(-30, 10),))
    settled = picture([moved], SIZE, 32, LOOK, tailored=False)
    monkeypatch.delattr(Film, "add")
    assert flip(settled, frame(live, [moved])) < 0.03


def test_a_fast_driver_draws_at_full_quality_at_once(live, monkeypatch):
    monkeypatch.setattr(TimeBudget, "affordable", SIZE[0] * SIZE[1] * FULL_QUALITY)
    frame(live, [replace(PLASTIC, seed=1)])
    shown = frame(live, [PLASTIC], samples=FULL_QUALITY)
    assert live.done and live.samples == FULL_QUALITY
    assert flip(shown, picture([PLASTIC], SIZE, 16, LOOK, tailored=False)) < 0.025


def test_nan_is_magenta_where_it_is_and_spoils_nothing_else(live):
    Path("broken.glsl").write_text(
        "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(0.2 + 0.01 * sqrt(0.97 - wo.z)); }"
    )
    shown = frame(live, [replace(PLASTIC, material=Material("broken.glsl"), lights=())])
    is_magenta = (shown == (255, 0, 255)).all(-1)
    assert is_magenta[55, 60] and is_magenta.mean() < 0.08 and shown[55, 25, 1] > 60


@pytest.mark.parametrize("roughness", [0.03, 0.1, 0.3])
def test_the_highlight_of_ggx_is_found_under_a_diffuse_lobe(roughness):
    highlight = highlight_of(PLASTIC.material.replace(roughness=roughness))
    assert highlight.radius == pytest.approx(2 * roughness**2, rel=0.35)


def test_denoising_keeps_the_mean_and_an_edge_and_fills_beyond_the_outline():
    clean = np.ones((3, 61, 75), np.float32) * np.where(np.arange(75) < 40, 1, 8).astype(np.float32)
    noisy = (
        clean + np.random.default_rng(1).exponential(0.5, clean.shape[1:]).astype(np.float32) - 0.5
    )
    coverage = np.ones((1, 61, 75), np.float32)
    coverage[:, :9] = noisy[:, :9] = 0
    result = denoise.denoised(noisy, coverage)
    assert result[:, 9:].mean() == pytest.approx(noisy[:, 9:].mean(), rel=0.003)
    assert result[:, 9:, :28].std() < 0.1 and (result[0, 9:, 41] - result[0, 9:, 38]).mean() > 6
    assert result[:, 7, :28].mean() == pytest.approx(1, abs=0.15)


def test_a_draft_of_hair_has_the_brightness_of_its_picture(live):
    shot = Shot(Material("brown_hair"), View.of("fibres"), environment=Environment("studio"))
    plain = Display(exposure=-1)  # a tone map would treat noise and blur differently
    draft = frame(live, [shot], look=plain)[30:80, 40:80]
    final = picture([shot], SIZE, 16, plain, tailored=False)[30:80, 40:80]
    means = [srgb_to_linear(each / np.float32(255)).mean() for each in (draft, final)]
    assert means[0] == pytest.approx(means[1], rel=0.15)
