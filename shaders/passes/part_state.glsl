// What a pass tells the parts of a material. It sees these names with the prefix `brdf_`.

int lobelab_interior = 0;      // the number of the interior that the path is in
bool lobelab_isolated = false; // leave out the light of every other interior
bool lobelab_walked = false;   // a random walk stands in for the BRDF of each scattering part
