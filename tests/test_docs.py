"""The docs' commands and samples run, their links resolve, and the generated page is current."""

import json
import re
import shlex
from pathlib import Path

import pytest

from tools import model_reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

# These are run elsewhere: by .ci/run, and by test_packaging.py.
RUN_ELSEWHERE = ("./run test", "pip install")

# One process runs a whole page, which saves starting Python and OpenGL for every line.
RUNNER = """
import json, os, subprocess, sys
from lobelab.cli.main import main

if __name__ == "__main__":
    for kind, content, extra in json.loads(sys.argv[1]):
        if kind == "file":
            open(extra, "w", encoding="utf-8").write(content)
        elif kind == "python":
            exec(content, {"__name__": "sample"})
        elif kind == "lobelab":
            assert main(content) == extra, content
        else:
            subprocess.run([sys.executable, "-m", *content], env=os.environ | extra, check=True)
"""


def command_step(line):
    words = shlex.split(line, comments=True)
    variables = dict(word.split("=") for word in words if re.match("[A-Z_]+=", word))
    program, *arguments = words[len(variables) :]
    if program == "pytest":
        return "module", [program, "-p", "no:cacheprovider", *arguments], variables
    assert program in ("lobelab", "./run"), f"no test runs `{line}`"
    if arguments[:1] in ([], ["view"]):
        window = ["--window", "500x340", "--screenshot", "window.png"]
        return "module", ["lobelab", "view", *arguments[1:], *window], variables
    return "lobelab", arguments, int(line.endswith("# fails"))


def steps_of(page):
    for language, block in re.findall(
        r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M
    ):
        if named := re.match(r"(?://|#) file: (\S+)\n", block):
            yield "file", block[named.end() :], named[1]
        elif language == "python":
            yield "python", block, None
        elif language == "sh":
            yield from (
                command_step(x) for x in block.splitlines() if not x.startswith(RUN_ELSEWHERE)
            )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if list(steps_of(page))], ids=lambda p: p.name
)
def test_a_pages_samples_run_in_order(page, process, window_env):
    done = process("-c", RUNNER, json.dumps(list(steps_of(page))), **window_env)
    assert done.returncode == 0, done.stdout[-1500:] + done.stderr[-3000:]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_model_reference_is_current():
    current = model_reference.PATH.read_text("utf-8") == model_reference.text()
    assert current, "run `./run regenerate model_reference`"
