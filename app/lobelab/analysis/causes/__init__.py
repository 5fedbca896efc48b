"""Names the mistake behind a wrong BRDF, by measuring the shader. See docs/causes.md."""
