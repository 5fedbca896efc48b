"""three.js."""

import json
import re
from collections.abc import Sequence

from lobelab.compiler.printers.layout import WIDTH, comment, comment_text
from lobelab.export.fields import Field
from lobelab.export.targets.engine import Engine, filled, template


class Threejs(Engine):
    name, about, suffix = "threejs", "a three.js material, as a module", ".js"
    how = "its functions as GLSL ES 3.00 on OpenGL, not in three.js"

    def slots(self, code: str, fields: Sequence[Field]) -> dict[str, str]:
        uniforms = "\n".join(f"uniform {field.type} {field.name};" for field in fields)
        return {
            "code": _in_template_string(f"{uniforms}\n\n{code}".strip()),
            "defaults": "\n".join(map(_entry, fields)),
        }

    def runnable(self, text: str) -> str:
        """The module's functions, with each uniform at the module's default."""
        before, _, rest = text.partition("\nconst functions = /* glsl */ `")
        defaults = dict(re.findall(r"(?m)^  (\w+): (.*),$", before))

        def initialised(match: re.Match[str]) -> str:
            listed = json.dumps(json.loads(defaults[match[2]])).strip("[]")
            return f"{match[1]} {match[2]} = {match[1]}({listed});"

        code = re.sub(r"\\(.)", r"\1", rest.partition("\n`;")[0])
        return re.sub(r"(?m)^uniform (float|vec2|vec3|bool) (\w+);", initialised, code)


def example_page(module: str = "material.js", title: str = "Material") -> str:
    """A page that shows a `threejs` module on a sphere. `module` is its path from the page."""
    import html
    from urllib.parse import quote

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
