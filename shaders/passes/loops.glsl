// llvmpipe silently ends a shader's loops after 65,535 turns in all, and then runs each just once.

bool loops_were_cut() {
    int turns = 0;
    while (turns < 2 + int(gl_FragCoord.z)) { turns++; } // a bound that the compiler cannot know
    return turns < 2;
}

// The NaN that gpu/loops.py looks for.
vec3 cut_short() { return vec3(uintBitsToFloat(0x7fc01009u)); }
