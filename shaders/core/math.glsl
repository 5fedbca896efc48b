const float PI = 3.14159265358979; // half a turn, in radians

float square(float x) { return x * x; } // x^2

// The mean of the three components.
float mean(vec3 v) { return (v.x + v.y + v.z) / 3.0; }

// x^5, multiplied out, because pow() is undefined for an argument a hair below zero.
float pow5(float x) { return x * x * x * x * x; }

// log(1 - x) for x < 1. The series keeps the digits that 1 - x would round away.
float log_one_minus(float x) {
    float s = x / (2.0 - x);
    return x < 0.1 ? -2.0 * s * (1.0 + s * s * (1.0 / 3.0 + s * s / 5.0)) : log(1.0 - x);
}

// 1 - exp(-x) for x >= 0, accurate near zero.
float one_minus_exp(float x) {
    return x < 0.05 ? x * (1.0 - x * (0.5 - x * (1.0 / 6.0 - x / 24.0))) : 1.0 - exp(-x);
}

// cos^n from the versine, 1 - cos, and zero past 90 degrees.
// pow(cos, n) would multiply the rounding error of the cosine by n.
float cos_power(float versine, float n) {
    return versine < 1.0 ? exp(n * log_one_minus(versine)) : 0.0;
}

// The complementary error function, within 1.5e-7 (Abramowitz and Stegun, 7.1.26).
float erfc(float x) {
    float t = 1.0 / (1.0 + 0.3275911 * abs(x));
    float high = 1.421413741 + t * (-1.453152027 + t * 1.061405429);
    float tail = t * (0.254829592 + t * (-0.284496736 + t * high)) * exp(-x * x);
    return x >= 0.0 ? tail : 2.0 - tail;
}
