// The inputs of a pass that gpu/batch.py runs: one pixel for each row of up to two arrays.

uniform sampler2D first;
uniform sampler2D second;

vec3 first_input() {
    // This never happens, but llvmpipe compiles a shader twice if it has no discard.
    if (gl_FragCoord.x < 0.0) { discard; }
    return texelFetch(first, ivec2(gl_FragCoord.xy), 0).xyz;
}

vec3 second_input() { return texelFetch(second, ivec2(gl_FragCoord.xy), 0).xyz; }
