// @title Everything
// @about Nonsense that uses each construct on which the languages differ.
// @param float gain = 0.7 [0, 2]: A number.
// @param color tint = 0.9, 0.5, 0.2 [0, 4]: A colour beyond 1.
// @param pair target = 0.3, 0.6 [0, 1]: WGSL reserves this name.
// @param bool params = true: The snippet has a function of this name.
// @param float eval = 0.25 [0, 1]: And of this.

#include "core/sampling.glsl"

const float A = 1, B = .5;

/* Fields with reserved names. */
struct Pair { float point, type; bool low; bool high; };

// Halves x, as α is halved, in `place` ${here} </script> \
float halved(float x) {
    x /= 2;
    if(x > 100.) return 0.;
    else if (x < -1e2f) x = 0.0;
    return x;
}

vec3 bsdf_eval(Params p, const vec3 wi, in highp vec3 wo) {
    if (!above_surface(wi, wo)) { return vec3(0); }
    mat3 m = mat3(1, 2, 3, 0.5, 5, 6, 0.1, 0.2, 9) * mat3(wi, wo, p.tint);
    m *= mat3(0.5) + transpose(m) * 0.01;
    vec3 v = m * wi - 0.3 * (wo * m) + m[1], lerp = mix(wi, wo, p.gain);
    v *= m;
    v.y += determinant(mat2(wi.xy, wo.yx)) + m[2][0];
    float distance = distance(wi, wo), E = atan(wi.y, wi.x) + atan(wo.z);
    vec3 sum = mod(-3.0 * wi, 0.7) + fract(wo) + step(0.2, wi) + smoothstep(0.0, 1.0, wo.stp);
    sum += clamp(v, -1, 1) + max(lerp, 0.1) + sign(wi) / 2 + inversesqrt(1.0 + vec3(vec4(wo, 1.0)));
    sum += vec3(lessThan(wi, wo)) + float(any(not(greaterThan(wi, wo)))) + vec3(wi.xy, wo.zx);
    sum += (wi == wo ? 1 : 0.5) + (vec2(wi.x, 1.0) != vec2(wi.x, 2.0) ? 0.25 : 0.0);
    Pair pair = Pair(wi.x, 010, wi.x < wo.x, wi.y > wo.y);
    if (pair.low && pair.high || !p.params && wi.z < 0.5 == pair.low) { sum += pair.point * pair.type; }
    uint bits = uint(wi.z * 100.0) << 2 | 0x3u & 6u + 1u;
    bits >>= 1;
    bits ^= floatBitsToUint(p.gain) >> 23u;
    int count = 7 / 2 + int(bits % 5u);
    while (count > 0) {
        --count;
        if (count % 2 == 1) continue;
        float distance = distance * 2.0; // hides the outer one
        distance++;
        sum[count % 3] += (float(count) + distance) / 4;
    }
    float chosen = wi.x > 0.0
        ? halved(E) // a remark in the middle
        : wo.x > 0.0 ? -A : - -B;
    return 20.0 + sum + chosen + distance * p.target.x - p.target.y * p.eval;
}
