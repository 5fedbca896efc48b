"""List the models, presets, terms, environments and example scenes, or search them."""

import argparse
import shutil
import textwrap

from lobelab.catalog import library
from lobelab.catalog.presets import collection, collections, main_presets, presets
from lobelab.catalog.search import library_items, search, term_items
from lobelab.errors import LobelabError, brief
from lobelab.render.environments import BUILT_IN
from lobelab.render.examples import EXAMPLE_PREFIX, example_scenes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("words", metavar="WORD", nargs="*", help="list what these find, best first")
    parser.add_argument("--names", action="store_true", help="only what SOURCE can be, one a line")


def run(args: argparse.Namespace) -> int:
    if args.words:
        return _found(" ".join(args.words), args.names)
    examples = [EXAMPLE_PREFIX + name for name in example_scenes()]
    if args.names:
        print(*library.models(), *presets(), *library.terms(), *examples, sep="\n")
        return 0
    print("Models")
    for name in library.models():
        source = library.library_source(f"models/{name}")
        about = source.declaration.about or source.title
        _row(name, about.split(". ")[0].rstrip(".") + ".")
    print("\nPresets")
    listed = main_presets().values()
    for group in dict.fromkeys(preset.group for preset in listed):
        _row(group, ", ".join(preset.name for preset in listed if preset.group == group))
    for name in collections():
        _row(f"{name}_*", f"{len(collection(name))} more, which `lobelab list {name}` lists")
    print("\nTerms")
    for folder in library.TERM_FOLDERS:
        _row(f"{folder}/", ", ".join(library.names_in_folder(folder)))
    print("\nScenes")
    _row("environments", ", ".join(BUILT_IN))
    _row(EXAMPLE_PREFIX, ", ".join(example_scenes()))
    return 0


def _found(query: str, only_names: bool) -> int:
    if not (found := search(query, [*library_items(), *term_items()])):
        raise LobelabError(f"no model, preset or term matches {brief(query)}; try fewer words")
    column = max(len(item.source) for item in found)
    for item in found:
        if only_names:
            print(item.source)
        else:
            _row(item.source, f"{item.title} ({item.kind}; {item.category})", column)
    return 0


def _row(name: str, text: str, column: int = 19) -> None:
    width = max(min(shutil.get_terminal_size((100, 0)).columns, 120), 50)
    first, later = f"  {name:<{column}} ", " " * (column + 3)
    print(textwrap.fill(text, width, initial_indent=first, subsequent_indent=later))
