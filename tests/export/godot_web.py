"""Godot 4.6's web build, in headless Chromium. It is opt-in: see "What was run" in docs/engines.md."""

import base64
import hashlib
import json
import os
import re
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest

from tests.export import browser

_FILES = ("index.js", "index.wasm", "index.audio.worklet.js", "index.audio.position.worklet.js")
_SCENE = b"""[gd_scene load_steps=2 format=3]
[ext_resource type="Script" path="res://main.gd" id="1"]
[node name="Main" type="Node"]
script = ExtResource("1")
"""
_PROJECT = b"""config_version=5
[application]
run/main_scene="res://main.tscn"
[rendering]
renderer/rendering_method="gl_compatibility"
"""
_PAGE = """<canvas id=canvas width=16 height=16></canvas><script src=index.js></script><script>
const log = [], done = (pictures) => fetch('/', { method: 'POST', body: JSON.stringify({ pictures, log }) });
function onPrint(...words) {
  log.push(words.join(' '));
  if (/SCRIPT ERROR/.test(log.at(-1))) setTimeout(done, 1000);
}
const canvas = document.querySelector('canvas'), args = ['--audio-driver', 'Dummy'];
new Engine({ executable: 'index', args, canvas, canvasResizePolicy: 0, onPrint, onPrintError: onPrint })
  .startGame().catch((error) => { log.push(String(error)); done(); });
</script>"""


def is_present():
    return bool(os.environ.get("LOBELAB_GODOT"))


def run(folder, shaders=(), pictures=(), skies=None, files=None, size=128):
    """Godot's complaint about each shader, or ""; and each picture of the sphere, as 8-bit sRGB.

    A picture is a dict: its `shader`, and any of `sky`, `sun`, `room`, `plane`, `uniforms`, `textures`
    and `standard`; see godot_web.gd. `skies` are linear arrays by name, and `files` are bytes by name.
    """
    if not is_present():
        pytest.skip("LOBELAB_GODOT does not name Godot's web build")
    for name in _FILES:
        shutil.copy(Path(os.environ["LOBELAB_GODOT"], name), folder)
    skies = skies or {}
    job = {"shaders": list(shaders), "pictures": list(pictures), "size": size}
    job["skies"] = {name: pixels.shape[:2] for name, pixels in skies.items()}
    files = dict(files or {}) | {name: _as_godot_reads(sky) for name, sky in skies.items()}
    files |= {"job.json": json.dumps(job).encode(), "main.tscn": _SCENE, "project.godot": _PROJECT}
    files["main.gd"] = Path(__file__).with_suffix(".gd").read_bytes()
    (folder / "index.pck").write_bytes(_pack(files))
    (folder / "page.html").write_text(_PAGE)
    report = browser.report_of(folder, "page.html")
    log = "\n".join(report["log"])
    assert "Godot Engine v4.6" in log, log[:1000]
    *parts, drawing = log.split("\n@next")[1:]
    complaints = [
        " ".join(re.findall(r"(?m)^(?:E +\d+->|SHADER ERROR:) (.*)", part)) for part in parts
    ]
    if len(parts) < len(shaders):  # some shaders crash its compiler
        rest, drawn = run(folder, shaders[len(parts) + 1 :], pictures, skies, files, size)
        return [*complaints, "it crashed", *rest], drawn
    assert "ERROR" not in drawing, drawing[-3000:]
    drawn = (np.frombuffer(base64.b64decode(each), np.uint8) for each in report["pictures"])
    return complaints, [pixels.reshape(size, size, 3) for pixels in drawn]


def _as_godot_reads(sky):
    """The Compatibility renderer takes even a float panorama for sRGB."""
    curved = 1.055 * np.maximum(sky, 0) ** (1 / 2.4) - 0.055
    return np.where(sky < 0.0031308, 12.92 * np.maximum(sky, 0), curved).astype("<f4").tobytes()


def _pack(files):
    """A .pck of format 2."""
    index, offset = b"", 0
    for name, data in files.items():
        path = f"res://{name}".encode()
        path += bytes(-len(path) % 4)
        index += struct.pack("<I", len(path)) + path + struct.pack("<QQ", offset, len(data))
        index += hashlib.md5(data, usedforsecurity=False).digest() + bytes(4)
        offset += len(data)
    head = b"GDPC" + struct.pack("<5IQ64xI", 2, 4, 6, 0, 0, 100 + len(index), len(files))
    return head + index + b"".join(files.values())
