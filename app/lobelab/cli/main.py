"""Parses the command line, and turns every error that a user can cause into one line and a code."""

import argparse
import importlib
import re
import sys
import warnings
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NoReturn

import lobelab
from lobelab.cli import commands
from lobelab.cli.console import INTERRUPTED, guarded_streams, progress, say
from lobelab.compiler.collector import collector_paused
from lobelab.errors import EntryError, GraphicsError, LobelabError, RepairWarning, nearest, unknown
from lobelab.formats.files import inputs_protected
from lobelab.formats.progress import listening

# The loader's complaint, on a server without the window system's libraries.
_WINDOW_LIBRARY = re.compile(r"(lib(?:X11|GL|OpenGL)\S*): cannot open shared object")

_EPILOG = """\
With no command, lobelab opens the viewer. SOURCE is a model, a preset or a file.
Exit codes: 0 done, 1 a check or comparison failed, 2 bad input, 3 no usable OpenGL or display,
or the graphics driver failed."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(
            allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings
        )
        # Lets `--light -40,35` through, which would otherwise look like an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise LobelabError(f"{message}; see `{self.prog} --help`")

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            raise unknown(action.dest.replace("_", " "), value, action.choices)


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        print("lobelab", lobelab.__version__)
        parser.exit()


def build_parser(loaded: Collection[str] | None = None) -> argparse.ArgumentParser:
    """With `loaded`, only those commands get their arguments; the rest need not be imported."""
    description = "A BRDF workbench: live viewer, headless screenshots and shader export."
    parser = _Parser(prog="lobelab", description=description, epilog=_EPILOG)
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    parser.set_defaults(build_parser=build_parser)  # for `completion`, which lists every command
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND")
    for path in sorted(Path(commands.__file__).parent.glob("[a-z]*.py")):
        text = path.read_text(encoding="utf-8").split('"""')[1]  # its docstring
        subparser = subparsers.add_parser(path.stem, help=text.split("\n")[0], description=text)
        if loaded is None or path.stem in loaded:
            module = importlib.import_module(f"{commands.__name__}.{path.stem}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run, parser=subparser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    with guarded_streams(), warnings.catch_warnings():
        warnings.simplefilter("default", RepairWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            code = _run(list(sys.argv[1:] if argv is None else argv))
            sys.stdout.flush()
        except LobelabError as error:
            say(f"error: {error}", one_line=not isinstance(error, EntryError))
            return error.exit_code
        except MemoryError:
            say("error: out of memory; use a smaller size or a smaller file")
            return LobelabError.exit_code
        except KeyboardInterrupt:
            say("interrupted")
            return INTERRUPTED
        except ImportError as error:
            if not (missing := _WINDOW_LIBRARY.match(str(error))):
                raise
            say(f"error: the viewer needs {missing[1]}; on Debian and Ubuntu, install libgl1")
            return GraphicsError.exit_code
        except FileNotFoundError:
            if _has_working_directory():
                raise
            say("error: the working directory no longer exists; change to another")
            return LobelabError.exit_code
    return code


def _has_working_directory() -> bool:
    try:
        Path.cwd()
    except FileNotFoundError:
        return False
    return True


def _run(argv: list[str]) -> int:
    with collector_paused():  # importing leaves no garbage
        parser = build_parser(loaded=argv[:1] or ["view"])
    args, extra = parser.parse_known_args(argv or ["view"])
    if extra:
        parser = getattr(args, "parser", parser)
        if not extra[0].startswith("-"):
            parser.error(f"unexpected argument {extra[0]!r}")
        options = [name for action in parser._actions for name in action.option_strings]
        given = extra[0].partition("=")[0]
        if "--set" in options and not nearest(given, options):
            parser.error(f"unknown option {extra[0]!r} (a parameter is set with --set NAME=VALUE)")
        raise unknown("option", given, options)
    if "run" not in args:
        parser.error("a command comes first")
    args.bare = not argv
    if "prepare" in args:
        args.prepare(args)
    # Only the viewer is meant to save over what it opened.
    protection = nullcontext() if args.command == "view" else inputs_protected()
    with protection, listening(lambda work: progress(str(work))):
        return int(args.run(args))
