// The two faces of a layer, and the gap between them. The including model declares `top`, `base`,
// `thickness` and `absorption`.

#include "core/dirac.glsl"

// One of the two materials, in a frame that may be upside down.
struct Face {
    bool is_base;
    float side; // the sign of the frame's z axis
};

// The face that a ray from w meets first, in the frame in which w points up.
Face near_face(vec3 w) {
#if base_transmits
    return Face(w.z < 0.0, w.z < 0.0 ? -1.0 : 1.0);
#else
    return Face(false, 1.0);
#endif
}

Face other_face(Face face) { return Face(!face.is_base, face.side); }

vec3 upside_down(vec3 w) { return vec3(w.xy, -w.z); }

// From the face's frame to the shading frame, or back.
vec3 in_frame(Face face, vec3 w) { return vec3(w.xy, face.side * w.z); }

vec3 face_eval(Params p, Face face, vec3 wi, vec3 wo) {
    if (face.is_base) { return base_eval(p.base, in_frame(face, wi), in_frame(face, wo)); }
    return top_eval(p.top, in_frame(face, wi), in_frame(face, wo));
}

// The last two are 0 for a model that does not give its parts.
struct FaceParts {
    vec3 whole;
    vec3 diffuse;
    vec3 specular;
};

// A layer finds all three at once, and compiling its code three times would take far longer.
FaceParts face_parts(Params p, Face face, vec3 light, vec3 view) {
    vec3 wi = in_frame(face, light);
    vec3 wo = in_frame(face, view);
    if (face.is_base) {
#if base_has_layer_parts
        return base_layer_parts(p.base, wi, wo);
#else
        return FaceParts(
            base_eval(p.base, wi, wo), base_diffuse(p.base, wi, wo), base_specular(p.base, wi, wo));
#endif
    }
#if top_has_layer_parts
    return top_layer_parts(p.top, wi, wo);
#else
    return FaceParts(top_eval(p.top, wi, wo), top_diffuse(p.top, wi, wo), top_specular(p.top, wi, wo));
#endif
}

int face_dirac_count(Params p, Face face) {
    return face.is_base ? base_dirac_count(p.base) : top_dirac_count(p.top);
}

Dirac face_dirac(Params p, Face face, vec3 wo, int lobe) {
    Dirac found;
    if (face.is_base) {
        found = base_dirac(p.base, in_frame(face, wo), lobe);
    } else {
        found = top_dirac(p.top, in_frame(face, wo), lobe);
    }
    return Dirac(in_frame(face, found.wi), found.weight, found.eta);
}

// The top's interior is the gap, so its own absorption counts too.
vec3 gap_transmittance(Params p, float cosine) {
    vec3 depth = p.thickness * (p.absorption + top_absorption(p.top));
    return exp(-depth / max(abs(cosine), HORIZON));
}

// The total weights of a face's delta lobes.
struct DiracSums {
    vec3 reflectance;
    vec3 radiance; // transmitted
    vec3 power;    // transmitted
};

DiracSums dirac_sums(Params p, Face face, vec3 wo) {
    DiracSums sums = DiracSums(vec3(0.0), vec3(0.0), vec3(0.0));
    for (int i = 0; i < face_dirac_count(p, face); i++) {
        Dirac lobe = face_dirac(p, face, wo, i);
        if (lobe.wi.z * wo.z > 0.0) {
            sums.reflectance += lobe.weight;
        } else {
            sums.radiance += lobe.weight;
            sums.power += lobe.weight * square(lobe.eta);
        }
    }
    return sums;
}

// A ray that has passed the near face, and is mirrored back and forth in the gap.
struct Echoes {
    vec3 arriving;  // at the far face, over all its round trips
    vec3 returning; // to the near face
    vec3 leaving;   // through the near face, as radiance
};

// w points from the far face back along the ray.
Echoes echoes(Params p, Face near_side, vec3 w) {
    vec3 passing = gap_transmittance(p, w.z);
    vec3 bounce = dirac_sums(p, other_face(near_side), w).reflectance * passing;
    DiracSums inside = dirac_sums(p, near_side, upside_down(w));
    vec3 arriving = passing / max(1.0 - bounce * inside.reflectance * passing, vec3(1e-6));
    return Echoes(arriving, arriving * bounce, arriving * bounce * inside.radiance);
}
