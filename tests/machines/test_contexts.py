"""Making a context on each backend, and losing it.

EGL and GLX are real. For macOS and Windows, our side is run over GLX, whose glcontext code has the
same `__enter__` and `__exit__`.
"""

import sys

import pytest

import lobelab
from lobelab.gpu import foreign
from lobelab.gpu.device import current_device

NO_EGL = {"__EGL_VENDOR_LIBRARY_FILENAMES": "absent.json"}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs EGL and GLX")

# The first use is on a thread that then ends.
FROM_THREADS = """
import threading, lobelab
def albedo(level):
    print(round(float(lobelab.Material("lambert", albedo=level).albedo([0, 0, 1])[0]), 3))
for level in (0.2, 0.4):
    thread = threading.Thread(target=albedo, args=(level,))
    thread.start()
    thread.join()
albedo(0.6)
"""
LEVELS = ["0.2", "0.4", "0.6"]


@linux_only
def test_without_egl_the_commands_work_through_glx(process, window_env):
    done = process("-m", "lobelab", "doctor", **window_env | NO_EGL)
    assert done.returncode == 0, done.stderr
    assert "test render     correct" in done.stdout


@linux_only
def test_a_glx_context_passes_between_threads_and_leaves_the_users_own_current(process, window_env):
    before = """
import moderngl
own = moderngl.create_context(standalone=True)
target = own.simple_framebuffer((1, 1))
"""
    after = "target.clear(0.2); print(target.read()[0], moderngl.get_context() is own)"
    done = process("-c", before + FROM_THREADS + after, **window_env | NO_EGL)
    assert done.stdout.split() == [*LEVELS, "51", "True"], done.stderr


@linux_only
@pytest.mark.parametrize("platform", ["darwin", "win32"])
def test_elsewhere_exit_always_follows_enter_and_a_window_keeps_its_thread(
    process, window_env, platform
):
    before = f"""
import threading, types, moderngl
from lobelab.gpu import headless
headless.sys = types.SimpleNamespace(platform={platform!r})
headless._answer_messages = threading.Event().wait
calls, makers = [], []
def noting(owner, name, note):
    original = getattr(owner, name)
    setattr(owner, name, lambda *args, **options: (note(), original(*args, **options))[1])
noting(moderngl, "create_context", lambda: makers.append(threading.current_thread()))
noting(moderngl.Context, "__enter__", lambda: calls.append("enter"))
noting(moderngl.Context, "__exit__", lambda: calls.append("exit"))
"""
    after = """
assert calls and calls == ["enter", "exit"] * (len(calls) // 2), calls
print([maker.is_alive() for maker in makers])
"""
    done = process("-c", before + FROM_THREADS + after, **window_env)
    assert done.stdout.split() == [*LEVELS, f"[{platform == 'win32'}]"], done.stderr


@linux_only
def test_an_egl_device_that_fails_is_passed_over(process):
    before = """
from glcontext import egl
create = egl.create_context
def two_broken_devices_first(device_index, **settings):
    if device_index < 2:
        raise Exception("eglInitialize failed (0x3001)")
    return create(device_index=device_index - 2, **settings)
egl.create_context = two_broken_devices_first
"""
    done = process("-c", before + FROM_THREADS)
    assert done.stdout.split() == LEVELS, done.stderr


@linux_only
def test_egl_alone_is_enough_without_libgl(process):
    before = """
from glcontext import egl
from lobelab.gpu import headless
headless._library = lambda name: None
create = egl.create_context
egl.create_context = lambda **settings: print(settings["libgl"]) or create(**settings)
"""
    done = process("-c", before + FROM_THREADS)
    assert done.stdout.split() == ["libEGL.so.1", *LEVELS], done.stderr


@linux_only
@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({"MESA_GL_VERSION_OVERRIDE": "3.1"}, "GLX: (standalone) cannot create context"),
        ({"DISPLAY": "malformed", **NO_EGL}, "EGL: no device; GLX: cannot open the display"),
        ({"DISPLAY": "", "GLCONTEXT_DEVICE_INDEX": "99"}, "EGL: requested device index 99"),
    ],
    ids=["too old", "bad display", "bad device"],
)
def test_each_backends_refusal_is_named(process, window_env, variables, cause):
    done = process("-m", "lobelab", "render", "gold", "-o", "a.png", **window_env | variables)
    assert done.returncode == 3
    assert cause in done.stderr.splitlines()[-1]


@linux_only
def test_a_display_without_opengl_3_3_is_named_by_the_viewer(process, window_env):
    old = window_env | {"MESA_GL_VERSION_OVERRIDE": "3.1"}
    done = process("-m", "lobelab", "view", "lambert", **old)
    assert done.returncode == 3
    assert "cannot open an OpenGL 3.3 window" in done.stderr.splitlines()[-1]


def test_a_missing_window_library_is_named(cli, monkeypatch):
    def run(args):
        raise ImportError("libX11.so.6: cannot open shared object file: No such file or directory")

    monkeypatch.setattr("lobelab.cli.commands.view.run", run)
    done = cli("view")
    assert (done.code, "needs libX11.so.6" in done.err) == (3, True)


def test_a_lost_context_gives_an_error_rather_than_a_picture_and_then_a_new_context(process):
    """With no context current every call does nothing, as after a reset."""
    code = """
import lobelab
from lobelab.gpu.foreign import release_current
white = lobelab.Material("lambert", albedo=1)
def centre(**options):
    return lobelab.render(white, size=9, light=(0, 0), samples=1, **options)[4, 4, 0]
try:
    centre(progress=lambda done: release_current())
except lobelab.GraphicsError as error:
    print(error)
print(round(float(centre()), 3))
"""
    lost, again = process("-c", code).stdout.splitlines()
    assert ("context was lost" in lost, again) == (True, "1.0")


def test_no_context_stays_current_after_a_call():
    lobelab.Material("lambert").eval([0, 0, 1], [0, 0, 1])
    assert foreign.release_current() == []


def test_a_driver_out_of_memory_is_an_error(monkeypatch):
    with pytest.raises(lobelab.GraphicsError, match="out of memory"), current_device() as device:
        monkeypatch.setattr(type(device.context), "error", "GL_OUT_OF_MEMORY")
