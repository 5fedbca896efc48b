"""The docs' commands and samples run, their links resolve, and the generated pages are current."""

import dataclasses
import json
import re
import shlex
from pathlib import Path

import pytest

import lobelab
from tools import command_reference, glsl_reference, model_reference, python_reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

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


def test_the_readmes_finding_is_what_check_prints(cli, monkeypatch):
    command, shown = re.search(
        r"```console\n\$ lobelab (.*?)\n(.*?)```", PAGES[0].read_text("utf-8"), re.S
    ).groups()
    monkeypatch.chdir(ROOT)
    printed = cli(command).out.replace("\\", "/")
    assert " ".join(printed.split()).startswith(" ".join(shown.split()))


def test_the_conventions_say_what_each_model_is_compared_with():
    page = (ROOT / "docs" / "conventions.md").read_text("utf-8")
    compared, alone = (
        {
            name
            for line in part.splitlines()
            if line.startswith("| `")
            for name in re.findall(r"`(\w+)`", line.split("|")[1])
        }
        for part in page.split("## Beside other implementations")[1].split("### With no outside")
    )
    assert sorted([*compared, *alone]) == sorted(lobelab.models())
    assert f"{len(compared)} of the {len(lobelab.models())} models" in page


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    names = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [name for name in names if f"({name})" not in readme] == []


@pytest.mark.parametrize(
    "tool",
    [model_reference, python_reference, command_reference, glsl_reference],
    ids=lambda t: t.PATH.name,
)
def test_a_generated_page_is_current(tool):
    current = tool.PATH.read_text("utf-8") == tool.text()
    assert current, f"run `./run regenerate {tool.__name__.removeprefix('tools.')}`"


def names_in(entries):
    return sorted(name for names in entries for name in names.split(", "))


def test_a_public_docstring_gives_every_argument_and_no_other():
    for name, item in (python_reference.callables() | python_reference.members()).items():
        said = python_reference.Docstring.of(item)
        assert said.text, name
        if callable(item):
            assert names_in(said.arguments) == sorted(python_reference.arguments_of(item)), name


def test_a_result_has_the_attributes_that_its_docstring_gives():
    results = python_reference.results()
    assert {"Report", "Finding", "Fit"} <= results.keys()
    for name, result in results.items():
        real = {*dir(result), *(field.name for field in dataclasses.fields(result))}
        assert set(names_in(python_reference.Docstring.of(result).attributes)) <= real, name


def test_every_option_has_help():
    for name, parser in command_reference.commands().items():
        assert [action.dest for action in parser._actions if not action.help] == [], name


def test_every_definition_in_the_glsl_reference_has_a_comment():
    found = [row for name in glsl_reference.FILES for row in glsl_reference.definitions(name)]
    assert [declaration for declaration, comment in found if not comment] == []
