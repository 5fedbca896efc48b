// Wraps a pass whose material has loops that may not end. A pixel in which they overran is
// discarded, and gpu/loops.py counts those. compiler/passes/loop_guard.py makes the loops report.

uniform int most_turns;  // of all the guarded loops in one pixel
uniform int last_blamed; // if it is not 0, only the loops up to this number discard their pixel

int turns_in_all = 0;
int longest_run = 0;
int longest_loop = 0;

bool loop_overrun(inout int turns, int loop) {
    turns++;
    turns_in_all++;
    if (turns > longest_run) {
        longest_run = turns;
        longest_loop = loop;
    }
    return turns_in_all > most_turns;
}

// llvmpipe silently ends a shader's loops after 65,535 turns in all, and then runs each just once.
// What such a loop had counted is lost.
bool driver_cut_loops() {
    int turns = 0;
    while (turns < 2 + int(gl_FragCoord.z)) { turns++; } // a bound that the compiler cannot know
    return turns < 2;
}

void main() {
    guarded_main();
    bool overran = turns_in_all > most_turns, cut = driver_cut_loops();
    if (last_blamed == 0 ? overran || cut : overran && !cut && longest_loop <= last_blamed) { discard; }
}
