// @title No Fresnel
// @about Every microfacet is a perfect mirror, whatever the index. This is the white furnace test's
//   F = 1.
// @formula $F(c) = 1$

vec3 fresnel_none(float c, vec3 ior, vec3 k) { return vec3(1.0); }
