"""Headless Chromium, on a folder that a server of the test's own serves on localhost."""

import json
import os
import queue
import shutil
import signal
import subprocess
import threading
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tests.export.needs import lacking

THREE = Path(__file__).with_name("node_modules") / "three"
SECONDS = 240

_FLAGS = [
    "--headless",
    "--no-first-run",
    "--disable-quic",
    "--disable-sync",
    "--disable-background-networking",
    "--disable-component-update",
    "--hide-scrollbars",
    "--force-device-scale-factor=1",
    "--force-color-profile=srgb",
    "--use-angle=swiftshader",  # WebGL with no graphics card
    "--enable-unsafe-swiftshader",
]


def screenshot(folder, page):
    """Of the page once it has loaded."""
    path = folder / "screenshot.png"
    with _opened(folder, page, "--window-size=700,800", f"--screenshot={path}") as (process, _):
        process.wait(SECONDS)
    return path


def report_of(folder, page, *flags):
    """The JSON that the page posts to its server."""
    with _opened(folder, page, *flags) as (_, posted):
        return json.loads(posted.get(timeout=SECONDS))


class _Handler(SimpleHTTPRequestHandler):
    def do_POST(self):
        self.server.posted.put(self.rfile.read(int(self.headers["Content-Length"])))
        self.send_response(204)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def _opened(folder, page, *flags):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        lacking("chromium is not on PATH")
    if not THREE.is_dir():
        lacking("three is not installed: npm install --prefix tests/export")
    for part in ("build", "examples/jsm/environments"):
        shutil.copytree(THREE / part, folder / "node_modules/three" / part, dirs_exist_ok=True)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, directory=folder)) as server:
        server.posted = queue.Queue()
        threading.Thread(target=server.serve_forever, daemon=True).start()
        as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
        address = f"http://127.0.0.1:{server.server_port}/{page}"
        command = [chromium, *_FLAGS, *as_root, f"--user-data-dir={folder / 'profile'}", *flags]
        with (folder / "chromium.log").open("w") as log:
            process = subprocess.Popen(
                [*command, address], stdout=log, stderr=log, start_new_session=True
            )
        try:
            yield process, server.posted
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)  # the group that was started above
            process.wait()
            server.shutdown()
