// A layer's value, estimated by following a ray between its faces. The ray starts from the viewer,
// and is joined to the light at every bounce. As the faces are level, only its direction matters.
// @cite Guo, Hasan and Zhao 2018, "Position-Free Monte Carlo Simulation for Arbitrary Layered BSDFs"

#include "core/hash.glsl"
#include "core/layer/faces.glsl"

const int MOST_LAYER_BOUNCES = 128;
const float FAINT_RAY = 0.25; // below this throughput, a ray plays Russian roulette

float face_pdf(Params p, Face face, vec3 wi, vec3 wo) {
    if (face.is_base) { return base_pdf(p.base, in_frame(face, wi), in_frame(face, wo)); }
    return top_pdf(p.top, in_frame(face, wi), in_frame(face, wo));
}

Sample face_sample(Params p, Face face, vec3 wo, uint key) {
    vec3 u = vec3(random_number(key), random_number(key + 1u), random_number(key + 2u));
    Sample drawn;
    if (face.is_base) {
        drawn = base_sample(p.base, in_frame(face, wo), u);
    } else {
        drawn = top_sample(p.top, in_frame(face, wo), u);
    }
    return Sample(in_frame(face, drawn.wi), drawn.weight, drawn.pdf, drawn.delta);
}

// A way from w, which points up, into the gap. It is one of the delta lobes or one non-delta draw,
// chosen by what it carries of the wanted channels. From the light it carries power, not radiance.
Sample way_in(Params p, Face face, vec3 w, bool from_light, vec3 wanted, uint key) {
    Sample chosen = face_sample(p, face, w, key);
    if (chosen.delta || chosen.pdf == 0.0 || chosen.wi.z >= -HORIZON) {
        chosen = failed_sample();
    } else if (from_light) {
        chosen.weight = face_eval(p, face, w, chosen.wi) * (-chosen.wi.z / chosen.pdf);
    }
    float total = mean(chosen.weight * wanted);
    for (int i = 0; i < face_dirac_count(p, face); i++) {
        Dirac lobe = face_dirac(p, face, w, i);
        vec3 weight = lobe.weight * (from_light ? square(lobe.eta) : 1.0);
        float importance = lobe.wi.z < -HORIZON ? mean(weight * wanted) : 0.0;
        total += importance;
        if (random_number(key + uint(3 + i)) * total < importance) {
            chosen = Sample(lobe.wi, weight, 1.0, true);
        }
    }
    float own = mean(chosen.weight * wanted);
    if (own < 1e-20) { return failed_sample(); }
    return Sample(chosen.wi, chosen.weight * (total / own), chosen.pdf, chosen.delta);
}

float balance_weight(float own, float other) { return own / max(own + other, 1e-30); }

// In the frame of the near face, where wo points up.
vec3 layer_walk(Params p, Face near_side, vec3 wi, vec3 wo) {
    bool reflects = wi.z > 0.0;
#if base_transmits
    if (min(abs(wi.z), wo.z) <= HORIZON) { return vec3(0.0); }
#else
    if (!above_surface(wi, wo)) { return vec3(0.0); }
#endif
    uint key = scrambled_with(scrambled_with(1u, wi), wo);
    Sample drawn = way_in(p, near_side, wo, false, vec3(1.0), key);
    float scale = mean(drawn.weight); // kept out of the throughput, for the roulette

    // The light's way in. A sharp beam goes on being mirrored, and so lights both faces.
    key = scrambled(key);
    Face lit = near_face(in_frame(near_side, wi));
    vec3 wanted = 1e-3 + drawn.weight / max(scale, 1e-20);
    Sample beam = way_in(p, lit, vec3(wi.xy, abs(wi.z)), true, wanted, key);
    vec3 to_light = reflects ? -beam.wi : upside_down(-beam.wi);
    Echoes sharp = echoes(p, lit, -beam.wi);
    vec3 on_unlit = beam.weight * (beam.delta ? sharp.arriving : gap_transmittance(p, beam.wi.z));
    vec3 on_lit = beam.delta ? beam.weight * sharp.returning : vec3(0.0);

    Face face = near_side;
    vec3 view = wo;
    vec3 throughput = vec3(1.0);
    float view_pdf = 0.0; // of the draw that led here; 0 if the light's way could not have found it
    vec3 sum = vec3(0.0);
    for (int bounce = 0; bounce < MOST_LAYER_BOUNCES; bounce++) {
        // A rough way in is found from both ends, and shared out between the two.
        bool is_lit = face.is_base == lit.is_base;
        float other_pdf = face_pdf(p, face, is_lit ? view : to_light, is_lit ? wi : view);
        vec3 f = face_eval(p, face, is_lit ? upside_down(to_light) : to_light, view);
        if (is_lit) {
            float share = view_pdf > 0.0 ? balance_weight(view_pdf, other_pdf) : 1.0;
            sum += throughput * (f * on_lit + share * face_eval(p, face, wi, view));
        } else {
            sum += throughput * f * on_unlit * (beam.delta ? 1.0 : balance_weight(beam.pdf, other_pdf));
        }

        key = scrambled(key);
        if (bounce > 0) { drawn = face_sample(p, face, view, key); }
        bool stays = (bounce % 2 == 0 ? -drawn.wi.z : drawn.wi.z) > HORIZON;
        throughput *= drawn.weight * gap_transmittance(p, drawn.wi.z);
        float brightest = max(throughput.x, max(throughput.y, throughput.z));
        float survival = min(brightest / max(FAINT_RAY * scale, 1e-20), 1.0);
        if (!stays || random_number(key + 3u) >= survival) { break; }
        throughput /= survival;
        view = -drawn.wi;
        view_pdf = drawn.delta ? 0.0 : drawn.pdf;
        face = other_face(face);
    }
    return sum;
}
