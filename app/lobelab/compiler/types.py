"""GLSL's types. Each is its name: "vec3", a struct's name, or "float[4]" for an array."""

_STEMS = {"float": "vec", "int": "ivec", "uint": "uvec", "bool": "bvec"}
SCALARS = tuple(_STEMS)


def vector_of(scalar: str, width: int) -> str:
    return scalar if width == 1 else f"{_STEMS[scalar]}{width}"


def matrix_of(columns: int, rows: int) -> str:
    return f"mat{columns}" if columns == rows else f"mat{columns}x{rows}"


# The type of a component, the columns and the rows. A vector is one column.
SHAPES = {vector_of(scalar, n): (scalar, 1, n) for scalar in SCALARS for n in (1, 2, 3, 4)} | {
    matrix_of(columns, rows): ("float", columns, rows)
    for columns in (2, 3, 4)
    for rows in (2, 3, 4)
}


def _aliases() -> dict[str, str]:
    found = {f"mat{n}x{n}": f"mat{n}" for n in (2, 3, 4)}
    for name in [*found, *SHAPES]:
        if name.startswith(("vec", "mat")):
            found |= {stem + name: found.get(name, name) for stem in ("d", "f16", "f32", "f64")}
        elif name.startswith(("ivec", "uvec")):
            found[f"{name[0]}32{name[1:]}"] = name
    found |= dict.fromkeys(("double", "float16_t", "float32_t", "float64_t"), "float")
    return found | {"int32_t": "int", "uint32_t": "uint"}


# Other spellings, and the floats of other widths, which are all computed in 32 bits.
ALIASES = _aliases()
HALF_TYPES = frozenset(name for name in ALIASES if name.startswith(("f16", "float16_t")))


def is_vector(kind: str) -> bool:
    return kind in SHAPES and SHAPES[kind][1] == 1 and SHAPES[kind][2] > 1


def is_matrix(kind: str) -> bool:
    return kind in SHAPES and SHAPES[kind][1] > 1


def is_array(kind: str) -> bool:
    return kind.endswith("]")


def is_sampler(kind: str) -> bool:
    return kind.lstrip("iu").startswith("sampler") and kind.lstrip("iu")[7:8] in "123CB"


def scalar_of(kind: str) -> str:
    """The component type of a scalar, vector or matrix; any other type is returned unchanged."""
    return SHAPES[kind][0] if kind in SHAPES else kind


def width_of(kind: str) -> int:
    """The number of components."""
    _, columns, rows = SHAPES.get(kind, (kind, 1, 1))
    return columns * rows


def with_scalar(kind: str, scalar: str) -> str:
    """The type of the same shape with other components."""
    plain = kind in SHAPES and not is_matrix(kind) and scalar in _STEMS
    return vector_of(scalar, width_of(kind)) if plain else kind


def array_of(element: str, length: int | None) -> str:
    """A length of None is one that is not given."""
    base, bracket, inner = element.partition("[")
    return f"{base}[{'' if length is None else length}]{bracket}{inner}"


def base_of(kind: str) -> str:
    """The type without any array's brackets."""
    return kind.partition("[")[0]


def element_of(kind: str) -> str:
    """What an index takes from an array, a matrix or a vector."""
    if is_array(kind):
        return base_of(kind) + kind.partition("]")[2]
    return vector_of("float", SHAPES[kind][2]) if is_matrix(kind) else scalar_of(kind)


def length_of(kind: str) -> int:
    """The number of those elements; 0 for an array whose length is not given."""
    if is_array(kind):
        return int(kind.partition("[")[2].partition("]")[0] or 0)
    return SHAPES[kind][1] if is_matrix(kind) else width_of(kind)


def conversion_cost(given: str, wanted: str) -> int | None:
    """0 for the same type, and None if GLSL has no implicit conversion.

    int to uint was added in GLSL 4.00, so it costs more: older code must resolve as before.
    """
    if given == wanted:
        return 0
    if with_scalar(given, scalar_of(wanted)) != wanted:
        return None
    return _COSTS.get((scalar_of(given), scalar_of(wanted)))


_COSTS = {("int", "float"): 1, ("uint", "float"): 1, ("int", "uint"): 2}


def a(kind: str) -> str:
    """The type with its article, for a message."""
    return f"an {kind}" if kind[:1].lower() in "aeio" else f"a {kind}"
