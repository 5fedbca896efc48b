// Written by tools/sheen_albedo.py. Its albedo is between 0.001 too low and 0.030 too high.

// The logarithm of albedo * r * cosine * (3 + Lambda), at roughness r.
float sheen_exposure(float cosine, float r) {
    float t = cosine / (cosine + r);
    vec3 k = vec3(-3.1066, -13.7275, 11.9921);
    k = k * t + vec3(1.0911, 13.1984, -12.2614);
    k = k * t + vec3(-2.395, -0.4079, 3.1637);
    k = k * t + vec3(-0.9969, 0.4178, 0.1253);
    return k.x + r * (k.y + r * k.z) - 0.18 * cosine * cosine / (r * r);
}
