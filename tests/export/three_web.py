"""three.js in headless Chromium, drawing in linear light."""

import base64
import json
import shutil
import zlib
from pathlib import Path

import numpy as np

from tests.export import browser


def run(folder, pictures, skies=None, size=64):
    """Each picture, with row 0 at the top; and the milliseconds that each of its frames took.

    A picture is a dict with any of: `code`, an exported module; `sky`, a name in `skies`, which are linear
    arrays; `frames`; and `script`, which may change the scene and return a mesh: see three_web.html.
    """
    skies, listed = skies or {}, []
    for picture in map(dict, pictures):
        if code := picture.pop("code", None):
            picture["module"] = f"m{zlib.crc32(code.encode())}.js"
            (folder / picture["module"]).write_text(code, encoding="utf-8")
        listed.append(picture)
    for name, sky in skies.items():
        np.dstack([sky, np.ones(sky.shape[:2])])[::-1].astype("<f4").tofile(folder / name)
    job = {"pictures": listed, "size": size, "skies": {k: v.shape[:2] for k, v in skies.items()}}
    (folder / "job.json").write_text(json.dumps(job))
    shutil.copy(Path(__file__).with_suffix(".html"), folder)
    report = browser.report_of(folder, "three_web.html")
    assert report["complaints"] == []
    drawn = (np.frombuffer(base64.b64decode(each), "<f4") for each in report["pictures"])
    return [each.reshape(size, size, 4)[::-1, :, :3] for each in drawn], report["milliseconds"]
