"""three.js."""

import json
import re
from collections.abc import Sequence
from urllib.parse import quote

from lobelab.compiler.printers.layout import WIDTH, comment, comment_text
from lobelab.export.fields import Field
from lobelab.export.ibl import LAMPS, trial_lamps, trial_lookup
from lobelab.export.maps import Sampler, image_files, statements
from lobelab.export.snippet import ExportOptions
from lobelab.export.subject import ExportSubject
from lobelab.export.targets.engine import SceneEngine, filled, template

_BROWSER_IMAGES = (".png", ".jpg", ".jpeg", ".webp", ".avif", ".bmp", ".gif")


class Threejs(SceneEngine):
    name, about, suffix = "threejs", "a three.js material, as a module", ".js"
    how = "its functions as GLSL ES 3.00 on OpenGL, not in three.js"
    ibl_entry = "ibl_shade"

    def slots(self, code: str, fields: Sequence[Field]) -> dict[str, str]:
        uniforms = "\n".join(f"uniform {field.type} {field.name};" for field in fields)
        return {
            "code": _in_template_string(f"{uniforms}\n\n{code}".strip()),
            "defaults": "\n".join(map(_entry, fields)),
            "environment": template("threejs_environment.js").rstrip(),
        }

    def map_slots(self, samplers: Sequence[Sampler], slots: dict[str, str]) -> dict[str, str]:
        lines = [f"uniform sampler2D {sampler.name};" for sampler in samplers]
        lines += [f"{f.type} {f.name} = {f.literal};" for s in samplers if (f := s.field)]
        return {
            "code": "\n".join([*lines, slots["code"]]),
            "images": "\n".join(map(_image_entry, samplers)),
            "mapping": statements(samplers, v_is_up=True),
        }

    def omissions(self, subject: ExportSubject, options: ExportOptions) -> list[str]:
        notes = super().omissions(subject, options)
        files = image_files(subject.material).values()
        if loadable := [name for name in files if self.can_load(name)]:
            notes.append(f"It loads its maps from its own folder: {', '.join(loadable)}.")
        if others := [name for name in files if name not in loadable]:
            notes.append(f"A browser cannot load {', '.join(others)}: set those uniforms yourself.")
        return notes

    def can_load(self, file_name: str) -> bool:
        return file_name.lower().endswith(_BROWSER_IMAGES)

    def runnable(self, text: str) -> str:
        """The module's functions, with each uniform at the module's default."""
        before, _, rest = text.partition("\nconst functions = /* glsl */ `")
        defaults = dict(re.findall(r"(?m)^  (\w+): (.*),$", before))

        def initialised(match: re.Match[str]) -> str:
            listed = json.dumps(json.loads(defaults[match[2]])).strip("[]")
            return f"{match[1]} {match[2]} = {match[1]}({listed});"

        code = re.sub(r"\\(.)", r"\1", rest.partition("\n`;")[0])
        if called := re.search(rf"(\w+)_{LAMPS[0]}\(", code):
            code = trial_lookup(called[1]) + trial_lamps(called[1]) + code
        return re.sub(r"(?m)^uniform (float|vec2|vec3|bool) (\w+);", initialised, code)


def example_page(module: str = "material.js", title: str = "Material") -> str:
    """A page that shows a `threejs` module on a sphere. `module` is its path from the page."""
    import html

    address = quote(module, errors="replace")
    slots = {
        "title": html.escape(comment_text(title)),
        "module": json.dumps(address if address.startswith(("../", "/")) else f"./{address}"),
    }
    return filled(template("threejs.html"), slots)


def _in_template_string(code: str) -> str:
    """Escaped for JavaScript, in a page too. In GLSL a backtick can only be in a comment."""
    return re.sub(r"\\|\$(?=\{)|(?<=<)[/!]", r"\\\g<0>", code.replace("`", "'"))


def _entry(field: Field) -> str:
    numbers = field.components
    value = numbers[0] if len(numbers) == 1 else f"[{', '.join(numbers)}]"
    above = comment(field.help, WIDTH - 2).splitlines()
    return "\n".join(f"  {line}" for line in [*above, f"{field.name}: {value},"])


def _image_entry(sampler: Sampler) -> str:
    address = json.dumps(f"./{quote(sampler.file_name, errors='replace')}")
    nearest = ", nearest: true" * sampler.nearest
    return f"  {sampler.name}: {{ url: new URL({address}, import.meta.url){nearest} }},"
