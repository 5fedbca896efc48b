"""GLSL's built-in functions in terms of fewer. The arguments are a, b and c; T is the result's type."""

# For vectors too, as they stand.
OF_VECTORS = {
    "length": "return sqrt(dot(a, a));",
    "distance": "return length(a - b);",
    "normalize": "return a / length(a);",
    "reflect": "return a - 2.0 * dot(a, b) * b;",
    "faceforward": "return dot(b, c) < 0.0 ? a : -a;",
    "refract": "float k = 1.0 - c * c * (1.0 - dot(a, b) * dot(a, b));\n"
    "return k < 0.0 ? T(0.0) : c * a - (c * dot(a, b) + sqrt(k)) * b;",
}

# Of a float's bits: exact, but for the sign of a zero and the payload of a NaN.
_BITS = """float m = abs(a);
int exponent = 127;
while (m >= 2.0 && exponent < 255) { m *= 0.5; exponent++; }
while (m < 1.0 && exponent > 1) { m *= 2.0; exponent--; }
int bits = exponent == 255 ? 255 << 23 : ((exponent - 1) << 23) + int(m * 8388608.0);
return T(a < 0.0 ? bits | (1 << 31) : bits);"""
_FROM_BITS = """int exponent = (int(a) >> 23) & 255;
float m = float(int(a) & 8388607) / 8388608.0 + (exponent > 0 ? 1.0 : 0.0);
for (int i = 127; i < exponent; i++) { m *= 2.0; }
for (int i = max(exponent, 1); i < 127; i++) { m *= 0.5; }
return int(a) < 0 ? -m : m;"""

OF_SCALARS = {
    "length": "return abs(a);",
    "distance": "return abs(a - b);",
    "exp2": "return pow(2.0, a);",
    "log2": "return log(a) / 0.693147181;",
    "inversesqrt": "return 1.0 / sqrt(a);",
    "fract": "return a - floor(a);",
    "trunc": "return sign(a) * floor(abs(a));",
    "round": "return roundEven(a);",
    "roundEven": "float near = floor(a + 0.5);\n"
    "return near - a == 0.5 ? 2.0 * floor(0.5 * near) : near;",
    "sign": "return a > T(0) ? T(1) : a < T(0) ? T(-1) : T(0);",
    "abs": "return a < T(0) ? -a : a;",
    "min": "return b < a ? b : a;",
    "max": "return a < b ? b : a;",
    "clamp": "return min(max(a, b), c);",
    "step": "return b < a ? 0.0 : 1.0;",
    "smoothstep": "float t = clamp((c - a) / (b - a), 0.0, 1.0);\nreturn t * t * (3.0 - 2.0 * t);",
    "sinh": "return 0.5 * (exp(a) - exp(-a));",
    "cosh": "return 0.5 * (exp(a) + exp(-a));",
    "tanh": "return 1.0 - 2.0 / (exp(2.0 * min(a, 20.0)) + 1.0);",
    "isnan": "return a != a;",
    "isinf": "return abs(a) > 3.4028234e38;",
    "floatBitsToInt": _BITS,
    "floatBitsToUint": _BITS,
    "intBitsToFloat": _FROM_BITS,
    "uintBitsToFloat": _FROM_BITS,
}

# What differs between unsigned integers and the signed ones that hold their bits.
_LESS = "(int({}) ^ (1 << 31)) < (int({}) ^ (1 << 31))"
OF_UNSIGNED = {
    "<": ("unsigned_less", f"return {_LESS.format('a', 'b')};"),
    ">": ("unsigned_greater", "return b < a;"),
    "<=": ("unsigned_at_most", "return !(b < a);"),
    ">=": ("unsigned_at_least", "return !(a < b);"),
    ">>": ("unsigned_shift", "return uint((int(a) >> int(b)) & ~(((1 << 31) >> int(b)) << 1));"),
    # Warren, "Hacker's Delight", section 9-3.
    "/": (
        "unsigned_quotient",
        "if (int(b) < 0) { return a < b ? 0u : 1u; }\n"
        "uint q = uint(int(a >> 1) / int(b)) << 1;\nreturn a - q * b < b ? q : q + 1u;",
    ),
    "%": ("unsigned_remainder", "return a - a / b * b;"),
    "float": ("from_unsigned", "return float(int(a >> 16)) * 65536.0 + float(int(a) & 65535);"),
    "uint": ("to_unsigned", "return uint(int(a < 2147483648.0 ? a : a - 4294967296.0));"),
}
