// The activation function of the small networks in shaders/tables.
vec4 squashed(vec4 x) { return x * inversesqrt(1.0 + x * x); }
