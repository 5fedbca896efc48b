"""Write a commented starter model, to make your own from. It never overwrites a file."""

import argparse
import os
import shlex

from lobelab.catalog.starter import DEFAULT_NAME, starter_text
from lobelab.cli import options
from lobelab.cli.console import say
from lobelab.errors import LobelabError
from lobelab.formats.files import as_path, check_writable, write_atomic


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_file(
        parser,
        "file",
        metavar="FILE",
        nargs="?",
        default=DEFAULT_NAME,
        help="the file to write (default %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    path = as_path(args.file)
    check_writable(path)
    if not path.suffix:
        path = path.with_suffix(".glsl")
    if path.suffix.lower() != ".glsl":
        raise LobelabError(f"a model is a .glsl file; try {path.with_suffix('.glsl')}")
    if os.path.lexists(path):
        raise LobelabError(f"{path} exists already; choose another name, or delete it first")
    write_atomic(path, starter_text(path).encode())
    print(path)
    name = shlex.quote(str(path))
    say(f"next: `lobelab view {name} --layout develop`, and `lobelab check {name}`")
    return 0
