"""The hooks that a model gets from its children, as GLSL. See docs/writing-models.md.

The code replaces a model's functions. It can call those that it replaces as `bsdf_wrapped_NAME`.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from lobelab.catalog.variant import Variant
from lobelab.compiler.unit import Unit


@dataclass(frozen=True)
class Hook:
    """The function `RESULT bsdf_NAME(Params p, ARGUMENTS)`."""

    name: str
    result: str
    arguments: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()  # of a result whose struct each child may define for itself

    @property
    def signature(self) -> str:
        return f"{self.result} bsdf_{self.name}({', '.join(('Params p', *self.arguments))})"

    def call(self, prefix: str, params: str) -> str:
        names = [argument.split()[-1] for argument in self.arguments]
        return f"{prefix}_{self.name}({', '.join((params, *names))})"


# A hook that returns Params is applied to every child. Any other describes the object's interior,
# and is answered by the child whose interior the path is in.
HOOKS = (
    Hook("at_wavelength", "Params", ("float nm",)),
    Hook("on_fibre", "Params", ("float offset",)),
    Hook("regularized", "Params", ("float amount",)),
    Hook("absorption", "vec3"),
    Hook("medium", "Medium", fields=("extinction", "albedo", "anisotropy", "ior")),
    Hook("emergence", "vec3", ("vec3 wi",)),
    Hook("ballistic", "float"),
    Hook("walk_scale", "vec3", ("vec3 wi", "vec3 wo")),  # from passes/part.glsl
)


def inherited_hooks(
    variant: Variant, own: Unit, offered: Mapping[str, frozenset[str]]
) -> dict[str, str]:
    """By name, the code of each hook that the model's own code leaves to its children.

    `offered` holds the hooks that each child has, be they its own or inherited.
    """
    used = {name for definition in own for name in definition.mentions}
    found = {}
    for hook in HOOKS:
        if hook.result == "Params":
            slots = [name for name in variant.slots if f"{name}_{hook.name}" not in used]
            body = _applied_to_all
        else:
            written = f"bsdf_{hook.name}" in own.names and not _merges(hook, variant, used)
            slots = [] if written else variant.taken_from("interior")
            body = _answered_by_one
        if children := [name for name in slots if hook.name in offered[name]]:
            lines = "".join(f"    {line}\n" for line in body(hook, variant, children))
            found[hook.name] = f"{hook.signature} {{\n{lines}}}"
    return found


def _merges(hook: Hook, variant: Variant, used: set[str]) -> bool:
    """Whether a model without `@takes` combines several children's interiors, say by a maximum.

    Such a model cannot know which interior a path is in, so the generated hook replaces its own.
    """
    asked = [child for name, child in variant.children if f"{name}_{hook.name}" in used]
    several = sum(bool(child.interiors) for child in asked) > 1
    return several and not variant.source.declaration.takes


def _applied_to_all(hook: Hook, variant: Variant, children: list[str]) -> list[str]:
    return [
        f"Params changed = {hook.call('bsdf_wrapped', 'p')};",
        *(f"changed.{name} = {hook.call(name, f'changed.{name}')};" for name in children),
        "return changed;",
    ]


def _answered_by_one(hook: Hook, variant: Variant, children: list[str]) -> list[str]:
    """A hook's body that calls the child whose interior the path is in, or else the first child."""

    def answer(child: str) -> str:
        call = hook.call(child, f"p.{child}")
        fields = ", ".join(f"{call}.{field}" for field in hook.fields)
        return f"return {hook.result}({fields});" if fields else f"return {call};"

    if not variant.interiors:
        return [answer(children[0])]
    lines = []
    for name in children:
        if numbers := dict(variant.children)[name].interiors:
            test = " || ".join(f"lobelab_interior == {number}" for number in numbers)
            lines.append(f"if ({test}) {{ {answer(name)} }}")
    # Only a medium's hooks return a struct, and they are not asked of an interior without one.
    return [*lines, answer(children[0]) if hook.fields else f"return {hook.result}(0.0);"]
