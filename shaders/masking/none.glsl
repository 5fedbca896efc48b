// @title No masking
// @about Every facet is seen and lit. It shows what masking is for: the rim becomes far too bright.
// @breaks conserving: Without masking, the reflected energy has no bound at grazing angles.
// @formula $G = 1$

float masking_none(vec3 wi, vec3 wo, vec3 h, vec2 alpha) { return 1.0; }
