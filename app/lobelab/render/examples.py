"""The example scenes, which commands take as `example:NAME`."""

from pathlib import Path

from lobelab.paths import ASSETS

EXAMPLE_PREFIX = "example:"


def example_scenes() -> dict[str, Path]:
    return {path.stem: path for path in sorted((ASSETS / "scenes").glob("*.toml"))}
