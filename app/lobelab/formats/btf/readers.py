"""Opens any BTF as a compressed one. What took long to compress is kept in the cache folder."""

import contextlib
import hashlib
import math
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

from lobelab import values
from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats.btf import compression
from lobelab.formats.btf.compact import SUFFIX, read_compact, write_compact
from lobelab.formats.btf.compression import GROUP, Btf
from lobelab.formats.btf.factorized import read_factorized
from lobelab.formats.btf.stack import Stack
from lobelab.formats.files import is_file, make_folder, resolved, stamp
from lobelab.formats.progress import progress_of
from lobelab.formats.sniffing import Contents
from lobelab.paths import cache_folder

CACHE_BYTES = 2 << 30
LONG_WORK_TEXELS = 1 << 24  # about a second's

_CACHE_VERSION = 1  # goes up when the same archive would compress differently
_MEANINGS = {
    "brdf": "the BRDF",
    "brf": "a reflectance factor",
    "brf_percent": "a reflectance factor in %",
    "brdf_cos_i": "the BRDF times the light's cosine",
    "brdf_cos_o": "the BRDF times the view's cosine",
    "brf_cos_i": "pi times the BRDF times the light's cosine",
}


def limits_of(memory: object, rank: object, whole: bool = False) -> tuple[float, int]:
    """The checked options. With `whole`, "auto" is as much as there can be."""
    if memory == "auto":
        memory = compression.MAX_MEMORY if whole else compression.DEFAULT_MEMORY
    if rank == "auto":
        rank = compression.MAX_RANK if whole else compression.DEFAULT_RANK
    components = values.whole("rank", rank, GROUP, compression.MAX_RANK)
    if components % GROUP:
        raise LobelabError(f"rank must be a multiple of {GROUP}, not {components}")
    return values.number("memory (in MiB)", memory, 1, compression.MAX_MEMORY), components


def read_lbtf(file: Contents, options: Mapping[str, str]) -> Btf:
    return read_compact(file.path, *limits_of(options["memory"], options["rank"], whole=True))


def read_zip(file: Contents, options: Mapping[str, str]) -> Btf:
    from lobelab.formats.btf.archive import open_archive  # it loads PIL

    return _compressed(file.path, options, lambda: open_archive(file.path, options["color_space"]))


def read_bonn(file: Contents, options: Mapping[str, str]) -> Btf:
    return _compressed(file.path, options, lambda: nullcontext(read_factorized(file.path)))


def _compressed(
    path: Path, options: Mapping[str, str], opener: Callable[[], AbstractContextManager[Stack]]
) -> Btf:
    memory, rank = limits_of(options["memory"], options["rank"])
    read_as = options["quantity"], options["color_space"]
    key = (_CACHE_VERSION, resolved(path), stamp(path), memory, rank, read_as)
    name = hashlib.sha256(ascii(key).encode()).hexdigest()[:32]
    if is_file(cached := cache_folder() / "btf" / f"{name}{SUFFIX}"):
        with contextlib.suppress(LobelabError):  # a damaged one is made again
            found = read_compact(cached)
            with contextlib.suppress(OSError):
                os.utime(cached)
            return found
    with opener() as stack:
        quantity = stack.quantity if options["quantity"] == "auto" else options["quantity"]
        facts = {**stack.facts, "values": f"{_MEANINGS[quantity]} (quantity={quantity})"}
        stack = replace(stack, quantity=quantity, facts=facts)
        if len(stack.lights) * len(stack.views) * math.prod(stack.size) < LONG_WORK_TEXELS:
            return compression.compress(stack, memory, rank, lambda done: None)
        with progress_of("compressing", path, options) as report:
            btf = compression.compress(stack, memory, rank, report)
    _keep(path, cached, btf)
    return btf


def _keep(path: Path, cached: Path, btf: Btf) -> None:
    """Those that have gone longest without use make room."""
    try:
        make_folder(cached.parent)
        write_compact(cached, btf, level=1)
    except LobelabError as error:
        message = f"{error}; {path.name} will be compressed again next time"
        warnings.warn(message, RepairWarning, stacklevel=2)
        return
    stamps = {file: stamp(file) or (0, 0) for file in cached.parent.glob(f"*{SUFFIX}")}
    total = 0
    for file in sorted(stamps, key=stamps.__getitem__, reverse=True):
        total += stamps[file][1]
        if total > CACHE_BYTES and file != cached:
            with contextlib.suppress(OSError):
                file.unlink()
