// What `audit` compares a user's function with. Each function `known_NAME(Case)` in this folder is
// one formula, and the comment above it ends with a line of the form
//
//   [form; library name, or -; what it depends on; flags] title
//
// analysis/audit/known.py has the forms and the flags, and quantities.py the inputs. An input with
// a question mark may be absent. A line "Mistake, KIND: the fix" makes it a known mistake.

#include "core/geometry.glsl"

struct Case {
    vec3 wi;
    vec3 wo;
    vec3 h;
    vec2 alpha;
    float f0;
    float f90;
    float eta;
    float k;
};

float case_cosine(Case c) { return dot(c.wo, c.h); }

float case_roughness(Case c) { return sqrt(c.alpha.x); }
