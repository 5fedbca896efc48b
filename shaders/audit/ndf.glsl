// Distributions of normals, and the densities that samplers draw from. See case.glsl.

#include "audit/case.glsl"
#include "ndf/ggx.glsl"
#include "ndf/beckmann.glsl"
#include "ndf/blinn_phong.glsl"
#include "ndf/ashikhmin_shirley.glsl"
#include "ndf/ward.glsl"
#include "ndf/gaussian.glsl"

// [ndf; ndf/ggx; h width; anisotropic lobe strict] GGX
float known_ggx(Case c) { return ndf_ggx(c.h, c.alpha); }

// [ndf; ndf/beckmann; h width; anisotropic lobe strict] Beckmann
float known_beckmann(Case c) { return ndf_beckmann(c.h, c.alpha); }

// [ndf; ndf/blinn_phong; h width; lobe] Blinn-Phong
float known_blinn_phong(Case c) { return ndf_blinn_phong(c.h, c.alpha); }

// [ndf; ndf/ashikhmin_shirley; h th bh width width_y] Ashikhmin-Shirley
float known_ashikhmin_shirley(Case c) { return ndf_ashikhmin_shirley(c.h, c.alpha); }

// [term; ndf/ward; h width; anisotropic] Ward's distribution
float known_ward(Case c) { return ndf_ward(c.h, c.alpha); }

// [term; ndf/gaussian; h width] a Gaussian in the angle
float known_gaussian(Case c) { return ndf_gaussian(c.h, c.alpha) / c.h.z; }

// Burley 2012, eq. 4. It tends to 1 / pi as alpha does to 1.
// [ndf; -; h width; strict] GTR1
float known_gtr1(Case c) {
    float a2 = min(square(c.alpha.x), 0.999);
    return (a2 - 1.0) / (PI * log(a2) * (dot(c.h.xy, c.h.xy) + a2 * c.h.z * c.h.z));
}

// Estevez and Kulla 2017, eq. 2.
// [ndf; -; h width] Charlie sheen
float known_charlie(Case c) {
    float power = 1.0 / c.alpha.x;
    return (2.0 + power) * pow(max(length(c.h.xy), 1e-20), power) / (2.0 * PI);
}

// Ashikhmin and Premoze 2007, as Neubelt and Pettineo 2013 scale it.
// [term; -; h width] Ashikhmin's velvet
float known_velvet(Case c) {
    float a2 = square(c.alpha.x), sin2 = max(dot(c.h.xy, c.h.xy), 1e-6);
    return (1.0 + 4.0 * exp(-c.h.z * c.h.z / (sin2 * a2)) / square(sin2)) / (PI * (1.0 + 4.0 * a2));
}

// Mistake, wrong_formula: square (n·h)² (α² − 1) + 1
// [term; -; h width] GGX with its denominator not squared
float known_ggx_unsquared(Case c) { return c.alpha.x * sqrt(known_ggx(c) / PI); }

// Mistake, ndf_cosine: the denominator has (n·h)² (α² − 1) + 1
// [term; -; h width] GGX with n·h not squared
float known_ggx_of_root(Case c) {
    return ndf_ggx(vec3(sqrt(max(1.0 - c.h.z, 0.0)), 0.0, sqrt(c.h.z)), c.alpha);
}

// [normals; ndf/ggx; h v d? width; anisotropic] GGX's visible normals
float known_ggx_visible(Case c) { return ndf_ggx_pdf(c.wo, c.h, c.alpha); }

// [normals; ndf/beckmann; h v d? width; anisotropic] Beckmann's visible normals
float known_beckmann_visible(Case c) { return ndf_beckmann_pdf(c.wo, c.h, c.alpha); }

// Eto and Tokuyoshi 2023, eq. 5 and 8: the spherical cap, less a part that reflects downwards.
// [normals; ndf/ggx; h v d? width; anisotropic] GGX's bounded visible normals
float known_ggx_bounded(Case c) {
    float a2 = square(min(c.alpha.x, c.alpha.y)), s2 = square(1.0 + length(c.wo.xy));
    float bound = (1.0 - a2) * s2 / (s2 + a2 * c.wo.z * c.wo.z);
    vec3 view = vec3(c.alpha * c.wo.xy, c.wo.z);
    vec3 m = normalize(vec3(c.h.xy / c.alpha, c.h.z));
    if (2.0 * dot(view, m) * m.z - view.z < -bound * view.z) { return 0.0; }
    return 2.0 * known_ggx(c) * max(case_cosine(c), 0.0) / (bound * view.z + length(view));
}

// Mistake, pdf_g1: multiply by G1 of the view direction
// [directions; -; h v d? width] GGX's visible normals without G1
float known_ggx_visible_unmasked(Case c) { return known_ggx(c) / (4.0 * c.wo.z); }

// Mistake, pdf_cosine: multiply by n·h
// [directions; -; h d width] GGX's normals without their cosine
float known_ggx_unprojected(Case c) { return known_ggx(c) / (4.0 * case_cosine(c)); }

// [directions; -; l; exact] the cosine-weighted hemisphere
float known_cosine(Case c) { return cosine_pdf(c.wi); }

// [directions; -; l width; exact] a power of the cosine
float known_cosine_power(Case c) { return cos_power_pdf(polar_versine(c.wi), blinn_phong_exponent(c.alpha)); }

// [directions; -; ; exact] the uniform hemisphere
float known_hemisphere(Case c) { return c.wi.z > 0.0 ? 0.5 / PI : 0.0; }

// [directions; -; ; exact] the uniform sphere
float known_sphere(Case c) { return 0.25 / PI; }
