// @title Thin-film Fresnel
// @about Interference in a clear film over the surface, as on soap, oil or anodised metal. Airy's
//   sum is integrated over the spectrum in closed form, so a thick film fades to grey without
//   aliasing. Orders past the fourth are summed as a geometric series, which makes a film of no
//   thickness the bare surface. Colours outside the gamut are clipped. Against a sum over 81
//   wavelengths under D65, the largest difference in a channel out to 80 degrees is 0.005 for oil on
//   water, 0.04 for an oxide on titanium and 0.05 for a soap film. Nearer the horizon it reaches
//   0.09 for a dense film. A spectral render takes Airy's sum exactly, at each wavelength.
// @cite Belcour and Barla 2017, "A Practical Extension to Microfacet Theory for the Modeling of
//   Varying Iridescence"
// @param float film_thickness = 400 [0, 2000] hard [0, 10000] in nm: The colours are strongest from
//   50 to 600.
// @param float film_ior = 1.33 [1, 3] hard [1, 5]: The film's index: 1.33 for soapy water, 1.45 for
//   oil, 2.4 for titanium oxide.
// @symbols $d$ film_thickness, $\eta_f$ film_ior
// @formula $F(c) = \mathrm{rgb}\left(\frac{R(1, 1) + R(\eta_f^2, N^2)}{2}\right)$: Polarised s and
//   p. The spectrum's colour is found approximately, in closed form.
// @formula $R(x, y) = \frac{|r_1 + r_2 \exp(i \psi)|^2}{|1 + r_1 r_2 \exp(i \psi)|^2}$
// @formula $r_1 = \frac{c - g_1 / x}{c + g_1 / x}$
// @formula $r_2 = \frac{g_1 / x - g_2 / y}{g_1 / x + g_2 / y}$
// @formula $\psi = 4 \pi d \, g_1 / \lambda$: The delay in the film, at the wavelength λ.
// @formula $g_1 = \sqrt{\eta_f^2 - 1 + c^2}$
// @formula $g_2 = \sqrt{N^2 - 1 + c^2}$
// @formula $N = \eta + i k$

#include "core/geometry.glsl"
#include "core/spectrum.glsl"

const int FILM_ORDERS = 4;

// The paper's Gaussians over wavenumber, for X, Y, Z and the second peak of X. For a path
// difference d in nm, each has the Fourier transform exp(i FILM_RATE d - FILM_FADE d^2).
// The rates are 2 pi (1.681, 1.7953, 2.2084, 2.2399) / 1000, multiplied out: compilers round that
// product differently, and its last bit shows in a colour that interference nearly cancels.
const vec4 FILM_RATE = vec4(1.0562034e-2, 1.1280202e-2, 1.3875786e-2, 1.4073707e-2);
const vec4 FILM_FADE = 4.0 * PI * PI * vec4(4.3278e-9, 9.3046e-9, 6.6121e-9, 4.5282e-9);

// From those Gaussians to Rec. 709, with each channel scaled so that a flat spectrum is grey.
vec3 film_to_rgb(vec4 bands) {
    return vec3(
        dot(bands, vec4(2.27593101, -1.27552633, -0.41405669, 0.413652)),
        dot(bands, vec4(-0.8652895, 1.97868659, 0.04386986, -0.15726695)),
        dot(bands, vec4(0.05176555, -0.22425166, 1.16307769, 0.00940842)));
}

// A complex number for each channel.
struct Phasor {
    vec3 re;
    vec3 im;
};

Phasor phasor_product(Phasor a, Phasor b) {
    return Phasor(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

vec3 phasor_norm(Phasor a) { return a.re * a.re + a.im * a.im; }

// The root in the first quadrant, for a.im >= 0. Its smaller part comes from a division, as a
// difference would cancel.
Phasor phasor_root(Phasor a) {
    vec3 larger = sqrt(0.5 * (sqrt(phasor_norm(a)) + abs(a.re)));
    vec3 smaller = 0.5 * a.im / max(larger, vec3(1e-15));
    vec3 right = step(vec3(0.0), a.re);
    vec3 left = 1.0 - right;
    return Phasor(right * larger + left * smaller, right * smaller + left * larger);
}

// For one polarisation, the reflectance at a phase delay x is level - swing Re sum (trip e^ix)^m,
// over m from 1.
struct AirySeries {
    vec3 level;
    vec3 swing;
    Phasor trip; // the amplitude left after a round trip in the film
};

// From the three media's admittances, between which an interface reflects (a - b) / (a + b).
// Transmittances are computed directly, as 1 - R cancels at grazing angles and on metals.
AirySeries airy_series(float outside, float film, Phasor base) {
    float r_top = (film - outside) / (film + outside);
    float t_top = 4.0 * film * outside / square(film + outside);
    vec3 scale = 1.0 / phasor_norm(Phasor(film + base.re, base.im));
    vec3 real_part = (film - base.re) * (film + base.re) - base.im * base.im;
    Phasor r_base = Phasor(real_part * scale, -2.0 * film * base.im * scale);
    vec3 t_base = 4.0 * film * base.re * scale;
    vec3 escaping = t_top / (t_top + r_top * r_top * t_base);
    vec3 level = r_top * r_top + escaping * t_top * phasor_norm(r_base);
    return AirySeries(level, 2.0 * escaping * t_base, Phasor(r_top * r_base.re, r_top * r_base.im));
}

// The real part of the series' last term and of all that follow it, each trip * ratio times the
// one before.
vec3 airy_tail(Phasor last, Phasor trip, Phasor ratio) {
    Phasor factor = phasor_product(trip, ratio);
    Phasor gap = Phasor(1.0 - factor.re, factor.im);
    return phasor_product(last, gap).re / max(phasor_norm(gap), vec3(1e-12));
}

vec3 fresnel_thin_film(float c, vec3 ior, vec3 k, float film_thickness, float film_ior) {
    // Each medium's index times the cosine in it, which is its admittance for s.
    float outside = clamp(c, HORIZON, 1.0);
    float film = sqrt((film_ior - 1.0) * (film_ior + 1.0) + outside * outside);
    vec3 contrast = (ior - 1.0) * (ior + 1.0) - k * k;
    Phasor base = phasor_root(Phasor(contrast + outside * outside, 2.0 * ior * k));
    AirySeries s = airy_series(outside, film, base);

    // For p, each is divided by the index squared.
    vec3 size = (ior * ior + k * k) * (ior * ior + k * k);
    Phasor over_index2 = Phasor((ior - k) * (ior + k) / size, -2.0 * ior * k / size);
    AirySeries p = airy_series(outside, film / square(film_ior), phasor_product(base, over_index2));

    float path = 2.0 * film_thickness * film;
#if spectral
    // At one wavelength the whole series is geometric.
    vec3 delay = 2.0 * PI * fract(path / wavelengths());
    Phasor turn = Phasor(cos(delay), sin(delay));
    vec3 total = s.level - s.swing * airy_tail(phasor_product(s.trip, turn), s.trip, turn)
        + p.level - p.swing * airy_tail(phasor_product(p.trip, turn), p.trip, turn);
#else
    // Order m is attenuated by fade^(m^2) and turned by m times the phase: both are recurrences.
    vec4 fade = exp(-FILM_FADE * path * path);
    vec4 re = fade * cos(FILM_RATE * path);
    vec4 im = fade * sin(FILM_RATE * path);
    vec4 step_re = re * fade * fade;
    vec4 step_im = im * fade * fade;
    Phasor s_term = Phasor(s.swing * s.trip.re, s.swing * s.trip.im);
    Phasor p_term = Phasor(p.swing * p.trip.re, p.swing * p.trip.im);
    vec3 total = s.level + p.level;

    // Past 5000 nm the second order is below 1e-7. A variable count also keeps the loop from being
    // unrolled, which shortens compilation.
    int orders = path > 5000.0 ? 1 : FILM_ORDERS;
    for (int m = 1; m < orders; m++) {
        total -= (s_term.re + p_term.re) * film_to_rgb(re)
            - (s_term.im + p_term.im) * film_to_rgb(im);
        s_term = phasor_product(s_term, s.trip);
        p_term = phasor_product(p_term, p.trip);
        vec4 turned = re * step_re - im * step_im;
        im = re * step_im + im * step_re;
        re = turned;
        step_re *= fade * fade;
        step_im *= fade * fade;
    }

    // In the tail's ratio, X, Y and Z stand for red, green and blue.
    Phasor seen = Phasor(film_to_rgb(re), film_to_rgb(im));
    Phasor ratio = Phasor(step_re.xyz, step_im.xyz);
    total -= airy_tail(phasor_product(s_term, seen), s.trip, ratio)
        + airy_tail(phasor_product(p_term, seen), p.trip, ratio);
#endif
    return clamp(0.5 * total, vec3(0.0), vec3(1.0));
}
