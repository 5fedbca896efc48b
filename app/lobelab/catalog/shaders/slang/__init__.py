"""HLSL and Slang. Lobelab preprocesses and prunes them, and Slang's compiler makes GLSL of the rest."""
