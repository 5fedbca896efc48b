"""List the models, presets, terms, environments and example scenes."""

import argparse
import shutil
import textwrap

from lobelab.catalog import library
from lobelab.catalog.presets import all_presets
from lobelab.render.environments import BUILT_IN
from lobelab.render.examples import EXAMPLE_PREFIX, example_scenes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--names", action="store_true", help="only what SOURCE can be, one a line")


def run(args: argparse.Namespace) -> int:
    examples = [EXAMPLE_PREFIX + name for name in example_scenes()]
    if args.names:
        print(*library.models(), *all_presets(), *library.terms(), *examples, sep="\n")
        return 0
    print("Models")
    for name in library.models():
        source = library.library_source(f"models/{name}")
        about = source.declaration.about or source.title
        _row(name, about.split(". ")[0].rstrip(".") + ".")
    print("\nPresets")
    for group in dict.fromkeys(preset.group for preset in all_presets().values()):
        _row(group, ", ".join(p.name for p in all_presets().values() if p.group == group))
    print("\nTerms")
    for folder in library.TERM_FOLDERS:
        _row(f"{folder}/", ", ".join(library.names_in_folder(folder)))
    print("\nScenes")
    _row("environments", ", ".join(BUILT_IN))
    _row(EXAMPLE_PREFIX, ", ".join(example_scenes()))
    return 0


def _row(name: str, text: str) -> None:
    width = max(min(shutil.get_terminal_size((100, 0)).columns, 120), 50)
    print(textwrap.fill(text, width, initial_indent=f"  {name:<19} ", subsequent_indent=" " * 22))
