{{heading}}
// Paste all of this into Shadertoy's Image tab. Drag to move the light.

{{code}}

// The light that one point of the picture shows: a unit sphere from 4 units away, y up.
vec3 brdf_scene(vec2 screen, vec3 l) {
    vec3 eye = vec3(0.0, 0.0, 4.0);
    vec3 ray = normalize(vec3(0.29 * screen, -1.0));
    vec3 nearest = eye - dot(eye, ray) * ray;
    float depth2 = 1.0 - dot(nearest, nearest);
    vec3 seen = vec3(0.0);
{{if sampling}}    vec3 ground = vec3(0.05, 0.04, 0.03), sky = vec3(0.35, 0.45, 0.6);
{{if sampling}}    seen = depth2 > 0.0 ? seen : mix(ground, sky, smoothstep(-0.1, 0.1, ray.y));
    if (depth2 <= 0.0) { return seen; }
    vec3 n = normalize(nearest - sqrt(depth2) * ray);
    vec3 t = normalize(vec3(n.z, 0.0, -n.x));
    // An irradiance of pi, so that white Lambert facing the light reads 1.
    if (dot(n, l) > 0.0) { seen += 3.14159265 * brdf_shade(brdf_params(), n, t, l, -ray); }
{{if sampling}}
{{if sampling}}    // The surroundings, by the sampler. The numbers are an additive sequence, offset in each pixel.
{{if sampling}}    mat3 frame = mat3(t, cross(n, t), n);
{{if sampling}}    vec3 offset = 43758.5 * sin(vec3(127.1, 269.5, 419.2) * screen.x + vec3(311.7, 183.3, 371.9) * screen.y);
{{if sampling}}    for (int i = 0; i < 16; i++) {
{{if sampling}}        vec3 u = fract(fract(offset) + float(i) * vec3(0.8191725, 0.6710436, 0.5497005));
{{if sampling}}        brdf_Sample drawn = brdf_sample(brdf_params(), -ray * frame, u);
{{if sampling}}        vec3 light = mix(ground, sky, smoothstep(-0.1, 0.1, (frame * drawn.wi).y));
{{if sampling}}        if (drawn.wi.z > 0.0) { seen += drawn.weight * light / 16.0; }
{{if sampling}}    }
    return seen;
}

void mainImage(out vec4 fragColor, in vec2 fragCoord) {
    // The light's azimuth and elevation, in degrees.
    vec2 angles = iMouse.xy == vec2(0.0) ? vec2(40.0, 35.0) : (iMouse.xy / iResolution.xy - 0.5) * vec2(360.0, 180.0);
    vec2 a = radians(angles);
    vec3 l = vec3(sin(a.x) * cos(a.y), sin(a.y), cos(a.x) * cos(a.y));

    vec3 c = vec3(0.0);
    for (int i = 0; i < 4; i++) {
        vec2 point = fragCoord + 0.5 * vec2(i % 2, i / 2) - 0.25;
        c += 0.25 * brdf_scene((2.0 * point - iResolution.xy) / min(iResolution.x, iResolution.y), l);
    }
    c = clamp(c, 0.0, 1.0);
    fragColor = vec4(mix(12.92 * c, 1.055 * pow(c, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, c)), 1.0); // sRGB
}
