"""A scene's environment, meshes and maps: reading them early, and drawing without those that fail."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path

from lobelab.errors import LobelabError
from lobelab.formats.files import is_file, stamp
from lobelab.formats.meshes import mesh_files
from lobelab.formats.rasters.exr import layer_names
from lobelab.formats.registry import kind_of
from lobelab.gpu.device import Device, current_device
from lobelab.material import Material
from lobelab.render.environment_map import environment_map
from lobelab.render.environments import Reader
from lobelab.render.maps import map_texture, pixels_of
from lobelab.render.meshes import MeshReader, mesh_buffers
from lobelab.render.read_ahead import read_ahead
from lobelab.render.scene import Environment, Scene


@dataclass(frozen=True)
class Asset:
    kind: str  # one image may do as a map and not as an environment
    path: Path
    read: Callable[[], object] = field(compare=False)
    upload: Callable[[Device], object] = field(compare=False)
    options: object = None  # of its reader

    @property
    def files(self) -> tuple[Path, ...]:
        return mesh_files(self.path) if self.kind == "mesh" else (self.path,)

    def load(self, has_window: bool) -> None:
        """Raises if it cannot be used. A window's device keeps it, so it is read only once."""
        if has_window:
            with current_device() as device:
                self.upload(device)
        else:
            self.read()


def environment_asset(path: Path, environment: Environment) -> Asset:
    read = partial(read_ahead, Reader(environment.options), path)
    upload = partial(environment_map, environment=environment)
    return Asset("environment", path, read, upload, environment.options)


def layers_of(path: Path) -> tuple[str, ...]:
    """Quick enough for every frame."""
    return _layers(path, stamp(path))


@lru_cache(maxsize=16)
def _layers(path: Path, _stamp: object) -> tuple[str, ...]:
    return layer_names(path) if kind_of(path) == "environment" and is_file(path) else ()


def mesh_asset(path: Path, reader: MeshReader) -> Asset:
    upload = partial(mesh_buffers, path=path, reader=reader)
    return Asset("mesh", path, partial(read_ahead, reader, path), upload, reader)


def map_asset(material: Material, name: str) -> Asset:
    image, upload = material.maps[name], partial(map_texture, material=material, name=name)
    options = name, image.channel, image.layer, image.color_space
    return Asset("map", image.file, partial(pixels_of, material, name), upload, options)


def assets_of(scene: Scene) -> Iterator[Asset]:
    if scene.environment and isinstance(scene.environment.source, Path):
        yield environment_asset(scene.environment.source, scene.environment)
    for view in scene.views:
        if isinstance(view.shape, Path):
            yield mesh_asset(view.shape, MeshReader.of(view, scene.material))
    for entry in scene.materials:
        yield from (map_asset(entry.material, name) for name in entry.material.active_maps)


class Assets:
    """Those of the present scene, each tried once until its file changes."""

    def __init__(self) -> None:
        self.revision = 0  # goes up when a picture of the same scene would differ
        self._errors: dict[Asset, str] = {}  # empty for one that loads

    @property
    def files(self) -> set[Path]:
        return {path for asset in self._errors for path in asset.files}

    @property
    def problems(self) -> list[str]:
        return [
            f"{error}. This is drawn without that {asset.kind}."
            for asset, error in self._errors.items()
            if error
        ]

    def forget(self, changed: set[Path]) -> bool:
        """Whether any was made from those files."""
        stale = [asset for asset in self._errors if not changed.isdisjoint(asset.files)]
        for asset in stale:
            del self._errors[asset]
        self.revision += bool(stale)
        return bool(stale)

    def usable(self, scene: Scene, has_window: bool) -> Scene:
        """The scene less what does not load, so that its pictures still follow every other change."""
        known, self._errors = self._errors, {}
        for asset in dict.fromkeys(assets_of(scene)):
            self._errors[asset] = known[asset] if asset in known else _error_of(asset, has_window)
        broken = {(asset.kind, asset.path) for asset, error in self._errors.items() if error}
        if not broken:
            return scene
        for index, entry in enumerate(scene.materials):
            maps = entry.material.active_maps
            gone = dict.fromkeys(n for n in maps if self._errors[map_asset(entry.material, n)])
            scene = scene.with_entry(entry.with_material(entry.material.replace(maps=gone)), index)
        if scene.environment and ("environment", scene.environment.source) in broken:
            scene = replace(scene, environment=None)
        views = (
            replace(v, shape="sphere") if ("mesh", v.shape) in broken else v for v in scene.views
        )
        return replace(scene, views=tuple(views))


def _error_of(asset: Asset, has_window: bool) -> str:
    try:
        asset.load(has_window)
    except LobelabError as error:
        return str(error).replace(str(asset.path), asset.path.name)
    except MemoryError:
        return f"{asset.path.name} does not fit in memory"
    return ""
