// A plain Lambertian base, added to the model's highlight. The including model declares `albedo`.

#include "core/sampling.glsl"

vec3 bsdf_diffuse(Params p, vec3 wi, vec3 wo) {
    return above_surface(wi, wo) ? p.albedo / PI : vec3(0.0);
}
