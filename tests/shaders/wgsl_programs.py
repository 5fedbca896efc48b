"""WGSL with one trait each. Every `probe` takes two unit vectors from above the horizon."""


def probe(body, above=""):
    return f"{above}\nfn probe(a: vec3f, b: vec3f) -> vec3f {{\n{body}\n}}\n"


# i runs from -20 to 20, and j from -4 to 4 with 0 among them.
WHOLE = "let i = i32(a.x * 20.0); let j = i32(b.x * 4.9); let u = u32(a.z * 4000.0);\n"

PROGRAMS = {
    "abstract ints": probe(
        """let half = 1 / 2; let x: f32 = 7 / 2; let big: u32 = MASK; var y = a.x * N + 3;
        y += 2; y *= -7 / 2 + -7 % 3; y += f32(5000000001 - 5000000000);
        return vec3(f32(half) + x, y, f32(big >> 28) + f32(5000000000 / 1000000000) + max(1, 2));""",
        "const N = 4; const MASK = 0xFFFFFFFF;",
    ),
    "abstract floats": probe(
        "return a * vec3((1.0 - 0.99999999) * 1e8, HUGE / 1e59, 7.5 % -2.0) + 1 / 4.0;",
        "const HUGE = 1e60;",
    ),
    "abstract composites": probe(
        """let v: vec3f = vec3(1, 2, 3); var w: array<f32, 2> = array(4, 5); let k = u32(a.z * 2.9);
        let t: vec2u = STEPS[1];
        return v * a + ONE.zyx + w[1] + WEIGHTS[k] + f32(t.y) + vec3(vec2(1, 2), b.x) + ONE[1];""",
        """const ONE = vec3(1, 0, 2); const WEIGHTS = array(0.25, 1, 2.5);
        const STEPS = array(vec2(1, 2), vec2(3, 4));""",
    ),
    "literals": probe(
        "return vec3(1f + .5 + 2. + 1e-1f + 0x1.8p1, f32(0xFFu) + f32(12i) + 0x1p-2f, 3e2) * a;"
    ),
    "constructors": probe(
        """let m = mat3x3(a, b, vec3(1, 2, 3)); let n = mat2x2<f32>(1, 2, a.x, 4,);
        let wide = mat3x2f(a.xy, b.xy, vec2f());
        let whole = vec3i(a * 9); let flags = vec3<bool>(whole);
        return m * b + a * transpose(m) + vec3(n * a.xy + wide * b, determinant(n)) + vec3f(whole)
            + vec3f(flags) + vec3<f32>() + (m * 2 - m)[1] + f32(true) + mat3x3f()[2];"""
    ),
    "select": probe(
        WHOLE
        + """let picked = select(vec3(1, 2, 3), vec3(i, j, -9), a < b);
        let flags = select(a > b, vec3(true, false, true), b > vec3(0.0));
        return select(a, b, a.x > b.y) + select(a, 2 * b, a > b) + select(1, 2.5, a.y > 0)
            + vec3f(picked) + vec3f(flags) + f32(select(3u, u, j > 0));"""
    ),
    "select and & evaluate everything": probe(
        """let s = select(bump(1.0), bump(10.0), a.x > 0.0); let both = (a.y > 0) & (bump(100.0) > 0);
        let lazy = a.y > 0 && bump(1000.0) > 0; let one = (b.y > 0) | (bump(0.5) < 0);
        return vec3(s, count, f32(both) + 2 * f32(lazy) + 4 * f32(one));""",
        "var<private> count: f32; fn bump(by: f32) -> f32 { count += by; return count; }",
    ),
    "comparisons": probe(
        """let less = a < b; let same = vec3(a.x, b.yz) == a; var mask = less & (a >= vec3(0.0));
        mask |= !(b <= a.yzx); var flag = a.x != b.x; flag &= all(less) | any(same != less);
        return vec3f(mask) + 2 * vec3f(same) + 4 * f32(flag) + 8 * f32(all(a.x > 0));"""
    ),
    "remainder of floats": probe(
        "var r = a * 7; r %= 1.5; return r + (b * 5) % (a + 2) + 3.0 % (b + 2) + (a.x * 3) % -0.7;"
    ),
    "division of ints": probe(
        WHOLE
        + """var k = vec2(i, -i); k /= j;
        return vec3f(vec3(i / 3 + i / j, k.x + 2 * k.y,
            i32(u % 7 + u / u32(abs(j)) + u % u32(abs(j)))));"""
    ),
    "remainder of ints": probe(WHOLE + "var k = i; k %= -3; return vec3f(vec3(i % 3, i % j, k));"),
    "rounding": probe(
        """let halves = floor(a * 8) + 0.5;
        return round(halves) + saturate(b * 2) + fract(a * 3) + trunc(b * 3) + sign(a) + ceil(b);"""
    ),
    "conversions saturate": probe(
        """let x = a.x * 1e10;
        return vec3(f32(u32(a.y * 9)), f32(i32(x)) * 1e-9, f32(u32(x)) * 1e-9
            + f32(u32(i32(b.x * 3)) >> 30));"""
    ),
    "bits": probe(
        WHOLE
        + """let h = u * 2654435761u; var s = h; s ^= s >> 15; s <<= 3;
        let word = countOneBits(h) + countLeadingZeros(u) + countTrailingZeros(u & 0xF0u)
            + (reverseBits(h) >> 24) + extractBits(h, 28u, 9u) + (insertBits(h, 5u, 4u, 3u) & 255);
        let signed = firstLeadingBit(i) + firstTrailingBit(j) + extractBits(i, 2u, 3u) + (i >> 1) + ~j
            + dot(vec2(i, j), vec2(3, j)) + countOneBits(vec2(i, j)).y;
        return vec3(f32(word), f32(signed), f32(s >> 20) + f32((1u << (u % 64)) % 1000));"""
    ),
    "bitcast": probe(
        """let bits = bitcast<u32>(floor(a.x * 99)); let many = bitcast<vec3<i32>>(floor(b * 99) + 0.5);
        return bitcast<vec3f>(many + vec3(1 << 23)) + bitcast<f32>(bits ^ 0x80000000)
            + f32(bitcast<i32>(bits) >> 24) + bitcast<f32>(0x3f800000u);"""
    ),
    "packing and parts": probe(
        """let parts = modf(a * 5); let power = frexp(b.z * 100);
        return unpack4x8unorm(pack4x8unorm(vec4(a, 1))).xyz + unpack4x8snorm(pack4x8snorm(vec4(b, 1))).xyz
            + parts.fract + 2 * parts.whole + ldexp(power.fract, power.exp - 3) + fma(a, b, a)
            + unpack2x16float(pack2x16float(floor(a.xy * 64) / 8)).xyx;"""
    ),
    "functions of floats": probe(
        """return faceForward(a, b, a.zxy) + inverseSqrt(a.z) + atan2(a.y, a.x) + atan(b.x) + pow(a.z, 2)
            + mix(a, b, 0.25) + smoothstep(0, 1, b.z) + step(0, a.x) + clamp(b.y, 0, 1) + reflect(a, b)
            + refract(-a, b, 0.5) + cross(a, vec3(0, 1, 0)) + distance(a, b) + length(a.x) + sqrt(2);"""
    ),
    "shadowing": probe(
        """let scale = scale(a); var x = scale.x; let distance = distance(a, b);
        { let x = x * 2; { var a = a + x; a.x += K; let K = a.x; return a * K + distance + min(b); } }""",
        """const K = 3.0; fn scale(v: vec3f) -> vec3f { return v * K; }
        fn min(v: vec3f) -> f32 { return v.x - v.y; }""",
    ),
    "names that GLSL reserves": probe(
        """let in = a; let out = float(in); let θ = b.z; let gl_x = 2.0; let a__b = 3.0;
        let s = sample(1.5, θ); return out * θ + s.input + s.uniform * gl_x + half * a__b + texture(1);""",
        """struct sample { input: f32, uniform: f32 } const half = 0.5f;
        fn float(v: vec3f) -> vec3f { return v.zxy; } fn texture(x: f32) -> f32 { return x + 1; }""",
    ),
    "zero values": probe(
        """var sum: vec3f; var pair: Pair; var list: array<Pair, 2>;
        for (var i = 0; i < 3; i++) { sum[i] += a[i]; }
        list[1].v = b; total.x += 1;
        return sum + pair.v + list[0].v + list[1].v + Pair().m[0].x + total + never + array<f32, 2>()[1];""",
        """struct Pair { v: vec3f, m: mat2x2f, }; var<private> total: vec3f; var<private> never: f32;""",
    ),
    "pointers": probe(
        """var box = Box(a, array(1, 2, 3)); var i = 0; let item = &box.list[i]; i = 2; *item += 10;
        let again = &box; grow(again, 2); (*again).v.y = read(&box); var v = b; var w = a; swap(&v, &w);
        let copy = *again; box.v.x = 99; bump(&tally);
        return v - w + copy.v + vec3(box.list[0], box.list[2], tally);""",
        """struct Box { v: vec3f, list: array<f32, 3> } var<private> tally = 1.0;
        fn grow(box: ptr<function, Box>, by: f32) { let same = box; (*same).v *= by; }
        fn read(box: ptr<function, Box>) -> f32 { return (*box).list[0] + box.v.x; }
        fn bump(p: ptr<private, f32>) { *p = *p * 3; }
        fn swap(p: ptr<function, vec3f>, q: ptr<function, vec3f>) { let t = *p; *p = *q; *q = t; }""",
    ),
    "loops": probe(
        """var sum = vec3(0.0); var i = 0;
        loop {
            let step = 1 + i % 2;
            if i > i32(a.z * 12) { break; }
            switch i { case 1: { continue; } case 2: { break; } default: { sum.y += 1; } }
            for (var k = 0u; k < 3; k += 1) { if k == 1 { continue; } sum.z += b[k]; }
            if a.x > 0 && i == 4 { continue; }
            sum.x += f32(i);
            continuing { i += step; break if sum.y > 3 + b.x; }
        }
        var n = 0; while n < 3 { n++; } loop { n--; continuing { break if n < j(a); } }
        return sum + f32(i) + f32(n);""",
        "fn j(a: vec3f) -> i32 { return i32(a.y * 3); }",
    ),
    "switch": probe(
        WHOLE
        + """var r = 0.0;
        switch j { case 0, 1, { let t = 1.0; r += t; } case 2, default: { let t = 2.0; r += t; }
            case -1: { r += 4; if i > 0 { break; } r += 8; } case LOW {} }
        switch (u % 3) { default { r += 16; } case 1 { return vec3(r, 1, 1); } }
        if i > 5 { r += 32; } else if (i > 0) { r += 64; } else { r += 128; }
        return vec3(r, 0, 0);""",
        "const LOW = -2;",
    ),
    "any order, aliases and attributes": probe(
        "var t: Table; t[1] = late(a).c; return t[1] * LAST;"
    )
    + """const LAST = FIRST * 2; const FIRST: Real = 1.5; alias Table = array<Color, COUNT * 2>;
    @must_use fn late(v: Color) -> Late { return Late(Color(v.yzx)); } const_assert COUNT > 0;
    /* a /* nested */ comment */ struct Late { @align(16) @size(32) c: Color }
    alias Color = vec3<Real>; alias Real = f32; const COUNT = 1u;
    @fragment fn paint(@location(0) c: vec4f) -> @location(0) vec4f { return c; }""",
    "phony assignment": probe(
        "var x = a; _ = twice(&x); _ = b; _ = 1 + twice(&x); twice(&x); return x;",
        "fn twice(p: ptr<function, vec3f>) -> f32 { *p *= 2.0; return 1.0; }",
    ),
    "angle brackets": probe(
        """var m: array<vec2<f32>, 2>= array<vec2<f32>,2>(a.xy, b.xy); let lo = a.x; let hi = b.x;
        return vec3(m[1], f32(lo < hi) + select(0.0, 2.0, (lo < hi) || (hi > a.y)));"""
    ),
}
