"""Resolves the `#if` blocks that test a choice. Any other directive is left to the driver."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from lobelab.catalog.conditions import holds, names_in
from lobelab.catalog.source import Source, without_block_comments
from lobelab.errors import ShaderError

_DIRECTIVE = re.compile(r"\s*#\s*(\w+)(.*?)(?://.*)?")


@dataclass
class _Block:
    line: int
    ours: bool
    active: bool = True
    taken: bool = False


def live_lines(source: Source, choices: Mapping[str, Any]) -> Iterator[int]:
    """The indices of the lines that remain for these choices."""
    blocks: list[_Block] = []
    for index, line in enumerate(without_block_comments(source.lines)):
        match = _DIRECTIVE.fullmatch(line)
        word, condition = (match[1], match[2].strip()) if match else ("", "")
        if word in ("if", "ifdef", "ifndef"):
            ours = word == "if" and bool(names_in(condition) & choices.keys())
            blocks.append(_Block(index + 1, ours))
        elif word not in ("elif", "else", "endif"):
            # The host supplies the version; a file has one only to please an editor.
            if word != "version" and all(block.active for block in blocks):
                yield index
            continue
        elif not blocks:
            raise ShaderError(source.path, index + 1, f"#{word} without #if")

        block = blocks.pop() if word == "endif" else blocks[-1]
        if not block.ours:
            if all(outer.active for outer in blocks):
                yield index
        elif word != "endif":
            try:
                block.active = not block.taken and holds(condition, choices)
            except ValueError as error:
                raise ShaderError(source.path, index + 1, str(error)) from None
            block.taken |= block.active
    if blocks:
        raise ShaderError(source.path, blocks[-1].line, "this #if has no #endif")
