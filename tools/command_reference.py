"""Writes docs/reference/commands.md from the command line's own parser."""

import argparse
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator

from lobelab.cli.main import build_parser
from tools import markdown

PATH = markdown.DOCS / "reference" / "commands.md"

_INTRODUCTION = """\
# Command reference

Generated from the command line's parser by `./run regenerate command_reference`.
`lobelab COMMAND --help` prints the same, and [Python](../python.md#the-command-line) has the exit codes.
SOURCE is a model, a preset or a file.
"""


def commands() -> dict[str, argparse.ArgumentParser]:
    (choice,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return dict(choice.choices)


def _row(action: argparse.Action) -> tuple[str, str]:
    choices = [str(choice) for choice in action.choices or ()]
    value = (
        ""
        if action.nargs == 0
        else str(action.metavar or ("NAME" if choices else action.dest.upper()))
    )
    name = f"{', '.join(action.option_strings)} {value}".strip()
    meaning = (action.help or "") % {"default": action.default}
    if not all(choice in meaning for choice in choices):
        meaning = ", ".join(f"`{choice}`" for choice in choices) + f": {meaning}"
    return f"`{name}{'...' * (action.nargs in ('+', '*'))}`", meaning


def _options(actions: Iterable[argparse.Action]) -> str:
    shown = (a for a in actions if a.dest != "help" and a.help != argparse.SUPPRESS)
    rows = [_row(action) for action in shown]
    return markdown.table(("argument", "meaning"), rows) if rows else ""


def _prose(text: str) -> Iterator[str]:
    """Indented lines are examples or lists, and keep their layout."""
    for block in re.findall(r"(?:^ +.*\n)+|(?:^\S.*\n)+", text.rstrip() + "\n", re.M):
        yield f"```text\n{textwrap.dedent(block)}```\n" if block.startswith(" ") else block


def _groups(parser: argparse.ArgumentParser) -> list[tuple[str, str]]:
    """The title and the table of each; a command's ungrouped arguments come first, with no title."""
    positional, optional, *others = parser._action_groups
    own = _options([*positional._group_actions, *optional._group_actions])
    return [("", own), *((group.title or "", _options(group._group_actions)) for group in others)]


def text() -> str:
    parsers = commands()
    uses = Counter(group for parser in parsers.values() for group in _groups(parser) if group[0])
    shared = [group for group, count in uses.items() if count > 2]
    summaries = [
        (f"[`{k}`](#lobelab-{k})", (v.description or "").split("\n")[0]) for k, v in parsers.items()
    ]
    parts = [_INTRODUCTION, markdown.table(("command", "does"), summaries)]
    for name, parser in parsers.items():
        parts += [f"## lobelab {name}\n", *_prose(parser.description or "")]
        for title, options in _groups(parser):
            if (title, options) in shared:
                parts.append(
                    f"It takes the [options {title}](#options-{title.replace(' ', '-')}).\n"
                )
            elif options:
                parts += [f"**{title.capitalize()}**\n", options] if title else [options]
        parts += _prose(parser.epilog or "")
    for title, options in shared:
        parts += [f"## Options {title}\n", options]
    return "\n".join(parts)


def main() -> None:
    markdown.write(PATH, text())
