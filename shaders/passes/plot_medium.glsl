// The medium under a material's surface, for the plot of its profile.

uniform brdf_Params material;

layout(location = 0) out vec4 extinction_and_anisotropy;
layout(location = 1) out vec4 albedo_and_ior;

void main() {
    extinction_and_anisotropy = vec4(brdf_medium(material).extinction, brdf_medium(material).anisotropy);
    albedo_and_ior = vec4(brdf_medium(material).albedo, brdf_medium(material).ior);
}
