// A random number that fell in [start, start + width), stretched back over [0, 1) to be used again.
float within_interval(float u, float start, float width) {
    return clamp((u - start) / max(width, 1e-30), 0.0, 0.99999994);
}
