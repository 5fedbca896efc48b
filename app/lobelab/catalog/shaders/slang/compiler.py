"""Runs Slang's compiler: the library in slangpy's wheel, or else a `slangc` on the PATH."""

import atexit
import contextlib
import importlib
import importlib.util
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from lobelab.catalog.shaders.slang import worker
from lobelab.errors import LobelabError

REQUIREMENT = "slangpy>=0.43,<0.44"  # the extra `slang` of pyproject.toml
MAX_SECONDS = 20.0  # for one compile
MAIN = "lobelab_main"

_OPTIONS = f"-target glsl -entry {MAIN} -stage fragment -line-directive-mode standard"
_LIBRARIES = ("libslang-compiler*.so*", "libslang-compiler*.dylib", "slang-compiler*.dll")
# Slang has written its errors in two ways: with an arrow to the place, and before 2026 on one line.
_ERROR = re.compile(
    r"^(?:\w+ )?error\[E?(?P<code>\d+)\]: (?P<title>.*)"
    r"(?:\n *--> (?P<file>.*):(?P<line>\d+):\d+(?P<rest>(?:\n[ \d]*\|.*)*))?",
    re.M,
)
_OLD_ERROR = re.compile(
    r"^(?P<file>.*)\((?P<line>\d+)\): (?:\w+ )?error (?P<code>\d+): (?P<title>.*)(?P<rest>)", re.M
)


class Diagnostic(NamedTuple):
    code: int
    file: str  # its name alone; empty if Slang gave no place
    line: int
    message: str


class CompilerOutput(NamedTuple):
    glsl: str  # empty if there are errors
    errors: tuple[Diagnostic, ...]


class Stopped(Exception):
    """The compiler crashed, or ran out of time."""


def prepare(path: Path) -> None:
    """Starts loading the compiler in the background, or raises with install instructions."""
    if not (_library() or shutil.which("slangc")):
        _install(path)
    if library := _library():
        _WORKER.start(library)


@lru_cache(maxsize=64)
def compiled(files: tuple[tuple[str, str], ...]) -> CompilerOutput:
    """Compiles (name, text) pairs. The first contains MAIN, and may import the others."""
    with tempfile.TemporaryDirectory(prefix="lobelab-") as folder:
        for name, text in files:
            Path(folder, name).write_text(text, encoding="utf-8")
        words = [str(Path(folder, files[0][0])), *_OPTIONS.split()]
        library = _library()
        glsl, said = _WORKER.run(library, words) if library else _run_slangc(words)
    if glsl:
        return CompilerOutput(glsl, ())
    errors = tuple(map(_diagnostic, [*_ERROR.finditer(said), *_OLD_ERROR.finditer(said)]))
    return CompilerOutput(
        "", errors or (Diagnostic(0, "", 0, said.strip()[:300] or "Slang gave no code"),)
    )


def _diagnostic(match: re.Match[str]) -> Diagnostic:
    detail = re.search(r"^ *\|[ |]*\^+ (.+)", match["rest"] or "", re.M)
    message = (detail[1] if detail else match["title"]).strip().rstrip(".")
    message = re.sub(r"vector<(\w+), ?(\d)>", r"\1\2", message)
    message = re.sub(r"matrix<(\w+), ?(\d), ?(\d)>", r"\1\2x\3", message)
    return Diagnostic(
        int(match["code"]), file_name(match["file"] or ""), int(match["line"] or 0), message
    )


def file_name(path: str) -> str:
    """Of a path as Slang writes it, on any system."""
    return re.split(r"[/\\]", path)[-1]


def _library() -> Path | None:
    """Finds Slang's library without importing slangpy, which is slow and loads a graphics API."""
    spec = importlib.util.find_spec("slangpy")
    folders = (spec and spec.submodule_search_locations) or ()
    found = (path for each in folders for name in _LIBRARIES for path in Path(each).glob(name))
    return next(found, None)


def _install(path: Path) -> None:
    command = [sys.executable, "-m", "pip", "install", "--only-binary=:all:", REQUIREMENT]
    if os.environ.pop("LOBELAB_INSTALL_EXTRAS", ""):  # ./run sets it, for its own environment
        print("lobelab: installing Slang's compiler, once", file=sys.stderr, flush=True)
        subprocess.run(command, capture_output=True)
        importlib.invalidate_caches()
    if not _library():
        shown = shlex.join(command)
        if os.name == "nt":
            shown = f'{subprocess.list2cmdline(command[:-1])} "{REQUIREMENT}"'
        raise LobelabError(
            f"{path}: HLSL and Slang need Slang's compiler, which is an extra. Run "
            f"`{shown}`; or, where that finds no wheel, put slangc on the PATH"
        )


def _too_slow() -> Stopped:
    return Stopped(f"Slang's compiler did not finish in {MAX_SECONDS:g} seconds")


def _run_slangc(words: list[str]) -> tuple[str | None, str]:
    try:
        done = subprocess.run(
            [shutil.which("slangc") or "slangc", *words],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=MAX_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise _too_slow() from None
    except OSError as error:
        raise Stopped(f"cannot run slangc: {error.strerror}") from None
    if done.returncode and not done.stderr:
        raise Stopped("Slang's compiler crashed")
    return None if done.returncode else done.stdout, done.stderr


class _Worker:
    """Kept between compiles, since loading Slang takes longer than most of them."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock = threading.RLock()
        self._process: subprocess.Popen[str] | None = None

    def start(self, library: Path) -> "subprocess.Popen[str]":
        with self._lock:
            if not self._process or self._process.poll() is not None:
                self.stop()
                self._process = subprocess.Popen(
                    [sys.executable, "-I", "-S", worker.__file__, str(library)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    text=True,
                )
            return self._process

    def run(self, library: Path, words: list[str]) -> tuple[str | None, str]:
        with self._lock:
            process, line = self.start(library), ""
            assert process.stdin and process.stdout
            try:
                with contextlib.suppress(OSError):
                    print(json.dumps([MAX_SECONDS, words]), file=process.stdin, flush=True)
                if not (line := process.stdout.readline()):
                    is_slow = process.wait() == worker.TOO_SLOW
                    raise _too_slow() if is_slow else Stopped("Slang's compiler crashed")
            finally:
                if not line:  # after Ctrl-C too, when its answer would go to the next caller
                    self.stop()
            if isinstance(answer := json.loads(line), str):
                raise Stopped(f"cannot load Slang's compiler: {answer}")
            return answer[0], answer[1]

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            with contextlib.suppress(OSError):
                process.communicate()


_WORKER = _Worker()
atexit.register(_WORKER.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_WORKER.forget)
