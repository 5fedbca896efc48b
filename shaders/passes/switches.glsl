// One bit for each instrumented expression. compiler/passes/instrument.py reads and sets them.

uniform uvec4 lobelab_switches[32];
