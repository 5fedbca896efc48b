"""The arguments that several commands share."""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from lobelab.catalog.library import possible_parameters
from lobelab.catalog.parameters import format_value
from lobelab.catalog.shader import RETURNS, Shader
from lobelab.cli.console import say
from lobelab.errors import LobelabError, brief
from lobelab.formats.files import as_path, is_file
from lobelab.formats.registry import kind_of
from lobelab.material import Material
from lobelab.material_files import open_material

if TYPE_CHECKING:
    from lobelab.render.scene import Scene

# shtab reads an argument's `complete`: the name of a function in each shell. completion.py has these.
SOURCES = dict.fromkeys(("bash", "zsh"), "_lobelab_sources")
FILES = {"bash": "_shtab_compgen_files", "zsh": "_files", "tcsh": "f"}


def add_source(parser: argparse.ArgumentParser, nargs: str | None = None) -> None:
    """SOURCE, as `args.source` (a list with nargs), and `--set`, as `args.set`."""
    action: Any = parser.add_argument(
        "source", metavar="SOURCE", nargs=nargs, help="a model, a preset or a file"
    )
    action.complete = SOURCES
    add_set(parser, "set a parameter, like roughness=0.2 or ior=0.2,0.4,1.4; repeatable")
    add_shader_options(parser, "source")


def add_shader_options(parser: argparse.ArgumentParser, *sources: str) -> None:
    """They apply to the shader files among the arguments that `sources` name."""
    group = parser.add_argument_group("for a shader that was written for an engine")
    group.add_argument(
        "--entry",
        metavar="EXPR",
        help="its BRDF: an expression in its language, or a function's name",
    )
    group.add_argument(
        "--returns",
        choices=RETURNS,
        type=str.lower,
        help="whether the entry's value includes the light's cosine, or a factor of pi (default f)",
    )
    repeatable: dict[str, Any] = {"action": "append", "default": []}
    group.add_argument("--define", metavar="NAME[=VALUE]", help="a macro; repeatable", **repeatable)
    add_file(
        group, "--include", metavar="DIR", help="a folder of includes; repeatable", **repeatable
    )
    about = "a file to read first; repeatable"
    add_file(group, "--with", dest="with_files", metavar="FILE", help=about, **repeatable)
    parser.set_defaults(prepare=partial(_with_shader_options, sources))


def _with_shader_options(sources: Sequence[str], args: argparse.Namespace) -> None:
    """Makes a `Shader` of each argument that could take the options, if any were given."""
    given = (args.entry, args.returns, args.define, args.include, args.with_files)
    if not any(given):
        return
    shaders: list[Shader] = []

    def opened(source: str) -> str | Shader:
        path = as_path(source)
        is_name = not (path.suffix or is_file(path)) or ":" in source[2:]
        if is_name or kind_of(path) not in ("shader", "foreign", None):
            return source
        shaders.append(Shader(source, *given))
        return shaders[-1]

    for name in sources:
        value = getattr(args, name)
        setattr(
            args,
            name,
            list(map(opened, value)) if isinstance(value, list) else value and opened(value),
        )
    if not shaders:
        raise LobelabError(
            "--entry, --returns, --define, --include and --with are for a shader file; "
            "a saved material keeps its own, under [shader]"
        )


def add_set(parser: argparse.ArgumentParser, about: str, metavar: str = "NAME=VALUE") -> None:
    """`--set`, as the list `args.set`."""
    parser.add_argument("--set", action="append", default=[], metavar=metavar, help=about)


def add_file(parser: Any, *names: str, **settings: Any) -> None:
    """An argument that the shell completes with file names."""
    parser.add_argument(*names, **settings).complete = FILES


def assignments(texts: Sequence[str], option: str = "--set") -> dict[str, str]:
    found = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not (equals and name.strip()):
            raise LobelabError(f"{option} takes NAME=VALUE, not {brief(text)}")
        found[name.strip()] = value.strip()
    return found


def with_settings(materials: Sequence[Material], texts: Sequence[str]) -> list[Material]:
    """Each `--set` applied to every material that has the parameter; at least one must."""
    settings = assignments(texts)
    takers = {name: [m for m in materials if m.takes(name)] or materials for name in settings}
    results = [
        m.replace(**{k: v for k, v in settings.items() if m in takers[k]}) for m in materials
    ]
    say_notes(*results)
    for material in results if settings else ():
        for warning in _idle_values(material):
            say(f"warning: {warning}")
    return results


def say_notes(*materials: Material) -> None:
    for note in dict.fromkeys(note for material in materials for note in material.notes):
        say(f"note: {note}")


def load_materials(sources: Sequence[str], texts: Sequence[str]) -> list[Material]:
    """The materials that SOURCE... and `--set` describe. A scene gives all its visible ones."""
    materials: list[Material] = []
    for source in sources:
        scene = _scene_at(source)
        visible = [entry.material for entry in scene.materials if entry.visible] if scene else []
        materials += visible or [
            scene.material if scene else open_material(source, assignments(texts))
        ]
    return with_settings(materials, texts)


def load_material(source: str, texts: Sequence[str]) -> Material:
    """The same for one SOURCE. A scene gives its selected material."""
    return with_settings([open_source(source, assignments(texts))], texts)[0]


def open_source(source: str, settings: Mapping[str, str]) -> Material:
    """One SOURCE as it stands. Of the settings, only the options of its reader count."""
    scene = _scene_at(source)
    return scene.material if scene else open_material(source, settings)


def add_illuminant(parser: Any, purpose: str) -> None:
    add_file(
        parser,
        "--illuminant",
        metavar="NAME",
        help=f"{purpose}: D65 (default), D50, A, E, F2, F7, F11, LED-B3, a black body like 3200K, or a file",
    )


def scene_with_settings(scene: "Scene", texts: Sequence[str]) -> "Scene":
    materials = with_settings([entry.material for entry in scene.materials], texts)
    for index, material in enumerate(materials):
        scene = scene.with_entry(scene.materials[index].with_material(material), index)
    return scene


def _idle_values(material: Material) -> Iterator[str]:
    """A warning for each value that the current choices give no effect."""
    active = {parameter.name for parameter in material.parameters}
    for name, value in material.params.items():
        if name not in active:
            needs = (c for p, c in possible_parameters(material.source) if p.name == name)
            unless = " or ".join(dict.fromkeys(needs))
            yield f"{name}={format_value(value)} has no effect unless {unless}"


def _scene_at(source: str) -> "Scene | None":
    if not isinstance(source, str) or source.isidentifier():  # the renderer need not load
        return None
    from lobelab.render.scene_file import scene_at

    return scene_at(source)
