"""Small changes to the library's D, G, F and samplers, each printed as a user's own model file."""

import random
import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count, cycle

from lobelab import Material
from lobelab.catalog.link import link
from lobelab.compiler import build, tree
from lobelab.compiler.checker import typed
from lobelab.compiler.printers.glsl import GlslPrinter
from lobelab.compiler.unit import Unit

ENTRIES = ("bsdf_eval", "bsdf_draw", "bsdf_pdf")
WIDTHS = {"float": 1, "vec2": 2, "vec3": 3, "vec4": 4}
OPERATORS = {"+": "-*", "-": "+", "*": "/+", "/": "*", "<": ">", ">": "<", "<=": ">", ">=": "<"}
NEIGHBOURS = {
    "min": "max",
    "max": "min",
    "sin": "cos",
    "cos": "sin",
    "exp": "exp2",
    "log": "log2",
    "sqrt": "inversesqrt",
    "square": "sqrt",
    "pow5": "square",
}
CLAMPS = ("min", "max", "clamp", "abs")


@dataclass(frozen=True)
class Host:
    """`microfacet` with its choices made."""

    choices: tuple

    @cached_property
    def material(self):
        return Material("microfacet", **dict(self.choices))

    @cached_property
    def unit(self):
        return typed(link(self.material.variant).unit, ENTRIES)

    def text(self, change=lambda node: node):
        """It stands alone, and declares its sliders and nothing else."""
        sources = "".join(
            source.path.read_text("utf-8") for source in self.material.variant.sources
        )
        sliders = re.findall(r"// @param (?:float|pair|triple|rgb|color) [^:\n]*", sources)
        code = Unit(d for d in self.unit if d.name != "Params").changed(change)
        return "\n".join([*sliders, "", GlslPrinter().code(code), ""])


@dataclass(frozen=True)
class Mutant:
    part: str
    host: Host
    function: str
    kind: str
    old: tree.Expr
    new: tree.Expr

    @cached_property
    def text(self):
        return self.host.text(lambda node: self.new if node is self.old else node)

    def __str__(self):
        pairs = zip(self.host.text().splitlines(), self.text.splitlines(), strict=False)
        old, new = next((pair for pair in pairs if pair[0] != pair[1]), ("", ""))
        return f"{self.function}, {self.kind}\n  - {old.strip()}\n  + {new.strip()}"


@cache
def host(**choices):
    return Host(tuple(choices.items()))


def targets():
    """The part, the host, the functions to start from, and the files whose code may change."""
    plain = host()
    hosts = {
        name: host(ndf=name) for name in ("ashikhmin_shirley", "beckmann", "blend", "blinn_phong")
    }
    hosts |= {name: host(ndf=name, normalize=True) for name in ("gaussian", "ward")}
    for name, each in (hosts | {"ggx": plain}).items():
        yield "D", each, [f"ndf_{name}"], [name]
        if name != "ward":  # which only calls Beckmann's
            yield "sampler", each, [f"ndf_{name}_sample", f"ndf_{name}_pdf"], [name]
        if name in ("ggx", "beckmann", "blend"):  # the rest borrow Beckmann's
            yield "G", each, [f"ndf_{name}_lambda"], [name]
    yield "sampler", hosts["blinn_phong"], ["bsdf_draw", "bsdf_pdf"], ["sampling"]
    yield "G", plain, ["masking_smith"], ["smith"]
    for name in ("kelemen", "schlick", "smith_separable", "v_cavity"):
        yield "G", host(masking=name), [f"masking_{name}"], [name]
    yield "G", host(masking="schlick"), ["ndf_ggx_kappa"], ["ggx"]
    yield "F", plain, ["fresnel_exact"], ["optics"]
    yield "F", host(fresnel="schlick"), ["fresnel_schlick"], ["schlick", "optics"]
    for name in ("cook_torrance", "f82", "thin_film"):
        yield "F", host(fresnel=name), [f"fresnel_{name}"], [name]


def changes(node, variables):
    """The kind and the new node, of each change that keeps the node's type."""
    if isinstance(node, tree.Binary) and node.left.type in WIDTHS:
        yield from _of_operation(node)
    if getattr(node, "type", "") not in WIDTHS:
        return
    if isinstance(node, tree.Literal):
        value = float(node.text)
        for new in (value * 2, value / 2, value * 1.1) if value else (0.1, 1.0):
            yield "constant", build.literal(node.place, "float", new)
    elif isinstance(node, tree.Unary):
        yield "sign", node.operand
    elif isinstance(node, tree.Member) and node.owner.type in WIDTHS:
        letters = "xyzw"[: WIDTHS[node.owner.type]]
        for name in letters if len(node.name) == 1 else (node.name[::-1],):
            if name != node.name:
                yield "swizzle", node.but(name=name)
    elif isinstance(node, tree.Local):
        for other in variables:
            if other.type == node.type and other.symbol is not node.symbol:
                yield "variable", build.use(other)
    elif isinstance(node, tree.Call):
        yield from _of_call(node)


def _of_operation(node):
    for operator in OPERATORS.get(node.operator, ""):
        yield "operator", node.but(operator=operator)
    if node.operator in "-/":
        yield "swap", node.but(left=node.right, right=node.left)
    for operand in (node.left, node.right):
        if operand.type == node.type:
            yield "drop", operand


def _of_call(node):
    arguments = node.arguments
    if node.name in NEIGHBOURS:
        yield "function", node.but(name=NEIGHBOURS[node.name])
    if node.role != "constructor":
        yield "sign", tree.Unary(node.place, "-", node).of(node.type)
        if arguments[0].type == node.type and (node.name in CLAMPS or len(arguments) == 1):
            yield "clamp" if node.name in CLAMPS else "drop", arguments[0]
    for at in range(len(arguments) - 1) if node.name not in ("min", "max", "dot") else ():
        first, second = arguments[at : at + 2]
        if first.type == second.type:
            swapped = (*arguments[:at], second, first, *arguments[at + 2 :])
            yield "swap", node.but(arguments=swapped)


def _of_target(part, host, roots, files):
    shared = host.unit.reachable_from(["bsdf_eval"]).names if part == "sampler" else ()
    for definition in host.unit.reachable_from(roots):
        if definition.path.stem in files and definition.name not in shared:
            nodes = list(tree.walk(definition.node))
            written = [target for node in nodes for target in tree.targets(node)]
            declared = [node for node in nodes if isinstance(node, tree.Declare)]
            arguments = getattr(definition.node, "arguments", ())
            for node in (node for node in nodes if node not in written):
                earlier = [d for d in declared if d in arguments or d.place.line < node.place.line]
                for kind, new in changes(node, earlier):
                    yield Mutant(part, host, definition.name, kind, node, new)


def _shuffled(mutants, rng):
    """Each kind of change is as likely as any other that is left."""
    kinds = defaultdict(list)
    for mutant in mutants:
        kinds[mutant.kind].append(mutant)
    while left := [each for each in kinds.values() if each]:
        chosen = rng.choice(left)
        yield chosen.pop(rng.randrange(len(chosen)))


def mutants(seed):
    """The four parts take turns, as do the files of each: any first few are a fair sample."""
    parts, seen = defaultdict(list), set()
    for index, target in enumerate(targets()):
        parts[target[0]].append(_shuffled(_of_target(*target), random.Random(f"{seed} {index}")))
    for streams in parts.values():
        random.Random(seed).shuffle(streams)
    turns = [cycle(streams) for streams in parts.values()]
    idle = 0
    for turn in count():
        mutant = next(next(turns[turn % len(turns)]), None)
        idle = 0 if mutant else idle + 1
        if idle > len(turns) * max(map(len, parts.values())):
            return
        if mutant and mutant.text not in seen:
            seen.add(mutant.text)
            yield mutant
