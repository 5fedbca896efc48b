"""Joins the integration over an environment, shaders/core/ibl.glsl, to a model."""

from lobelab.catalog.library import library_source
from lobelab.catalog.link import link_plain
from lobelab.catalog.names import CONTRACT
from lobelab.catalog.variant import choose
from lobelab.compiler.unit import Unit, unused_name

# After the prefix: the functions that a host calls, and the one that it supplies.
IBL_ENTRIES = ("ibl_shade", "ibl_split")
LOOKUP = "ibl_radiance"
LAMPS = ("ibl_lamp_count", "ibl_lamp", "ibl_lamp_share")  # which a host may supply as well

TRIAL_SKY = "0.6 + (0.5 - 0.3 * roughness) * direction"  # each argument shows in the result


def with_ibl(model: Unit, has_dirac: bool, lamps: bool) -> Unit:
    """The library's helpers are shared, and make way for those of a user's that have their names."""
    added = link_plain(
        choose(library_source("core/ibl"), {"dirac": has_dirac, "lamps": lamps})
    ).unit
    shared = {
        d.name
        for d in added
        if d.name in model.names and all(o.path == d.path for o in model.by_name[d.name])
    }
    taken = model.names | added.names
    clashing = (added.names & model.names) - shared
    theirs = {name for name in clashing if name.startswith(CONTRACT)}
    model = model.renamed({name: unused_name(f"{name}_own", taken) for name in theirs})
    names = {name: unused_name(f"lobelab_{name}", taken) for name in clashing - theirs}
    names["Dirac"] = model.by_name["bsdf_dirac"][0].function.result.name
    return model + Unit(d for d in added if d.name not in shared).renamed(names)


def trial_lookup(prefix: str, value: str = TRIAL_SKY) -> str:
    """GLSL for the host's lookup when an export is verified."""
    return f"vec3 {prefix}_{LOOKUP}(vec3 direction, float roughness) {{ return {value}; }}\n"


def trial_lamps(prefix: str) -> str:
    """GLSL for a host that has none."""
    count, lamp, share = (f"{prefix}_{name}" for name in LAMPS)
    return (
        f"int {count}() {{ return 0; }}\n"
        f"mat2x3 {lamp}(int i) {{ return mat2x3(0.0); }}\n"
        f"float {share}(float roughness) {{ return 0.0; }}\n"
    )
