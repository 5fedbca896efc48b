// What Godot does around a spatial shader's vertex(), fragment() and light(), for one point under one
// white directional light of energy 1. It follows the Forward+ renderer; see docs/godot.md.
//
// The reader defines MODE_x for each render mode, USES_x for each name in the shader, and GODOT_3.

#include "ndf/ggx.glsl"

const float TAU = 6.28318530717959;
const float E = 2.71828182845905;
const float CLIP_SPACE_FAR = 0.0;
const bool OUTPUT_IS_SRGB = false, IN_SHADOW_PASS = false;

// These become parameters, where the shader uses them.
uniform float TIME = 0.0;
uniform vec2 UV = vec2(0.5), UV2 = vec2(0.5);
uniform vec4 COLOR = vec4(1.0);

// The point is the origin of a floor with y up. The camera is upright, and looks straight at it.
uniform vec3 local_shading_wi, local_shading_wo;
const float godot_distance = 2.0;

vec3 godot_to_world(vec3 w) { return vec3(w.x, w.z, -w.y); }

// Its columns are the camera's axes in the world.
mat3 godot_camera(vec3 wo) {
    float sine = length(wo.xy);
    vec2 azimuth = sine > 1e-12 ? wo.xy / sine : vec2(0.0, -1.0);
    vec3 right = vec3(-azimuth.y, azimuth.x, 0.0);
    vec3 up = vec3(-wo.z * azimuth, sine);
    return mat3(godot_to_world(right), godot_to_world(up), godot_to_world(wo));
}

mat4 godot_transform(mat3 basis, vec3 origin) {
    return mat4(vec4(basis[0], 0.0), vec4(basis[1], 0.0), vec4(basis[2], 0.0), vec4(origin, 1.0));
}

mat3 godot_to_view = transpose(godot_camera(local_shading_wo));

const vec3 NODE_POSITION_WORLD = vec3(0.0), EYE_OFFSET = vec3(0.0);
const vec3 NODE_POSITION_VIEW = vec3(0.0, 0.0, -godot_distance);
vec3 CAMERA_DIRECTION_WORLD = godot_to_world(local_shading_wo);
vec3 CAMERA_POSITION_WORLD = godot_distance * CAMERA_DIRECTION_WORLD;
const mat4 MODEL_MATRIX = mat4(1.0);
const mat3 MODEL_NORMAL_MATRIX = mat3(1.0);
mat4 VIEW_MATRIX = godot_transform(godot_to_view, NODE_POSITION_VIEW);
mat4 INV_VIEW_MATRIX = godot_transform(godot_camera(local_shading_wo), CAMERA_POSITION_WORLD);
mat4 MAIN_CAM_INV_VIEW_MATRIX = INV_VIEW_MATRIX;
mat4 MODELVIEW_MATRIX = VIEW_MATRIX;
mat3 MODELVIEW_NORMAL_MATRIX = godot_to_view;

// Camera3D's defaults: 75 degrees, and from 0.05 to 4000, with the depth reversed.
const float godot_focal = 1.30322537, godot_near = 0.05, godot_far = 4000.0;
const float godot_depth_scale = godot_near / (godot_far - godot_near);
mat4 PROJECTION_MATRIX = mat4(
    vec4(godot_focal, 0.0, 0.0, 0.0), vec4(0.0, -godot_focal, 0.0, 0.0),
    vec4(0.0, 0.0, godot_depth_scale, -1.0), vec4(0.0, 0.0, godot_depth_scale * godot_far, 0.0));
mat4 INV_PROJECTION_MATRIX = inverse(PROJECTION_MATRIX);

const vec2 VIEWPORT_SIZE = vec2(1025.0), SCREEN_UV = vec2(0.5), POINT_COORD = vec2(0.5);
const vec4 FRAGCOORD =
    vec4(0.5 * VIEWPORT_SIZE, godot_depth_scale * (godot_far / godot_distance - 1.0), 1.0 / godot_distance);
const bool FRONT_FACING = true;
const float EXPOSURE = 1.0;
const uint CAMERA_VISIBLE_LAYERS = 0xFFFFFu;
const int VIEW_INDEX = 0, VIEW_MONO_LEFT = 0, VIEW_RIGHT = 1, INSTANCE_ID = 0, VERTEX_ID = 0;
const vec4 INSTANCE_CUSTOM = vec4(0.0), BONE_WEIGHTS = vec4(0.0);
const vec4 CUSTOM0 = vec4(0.0), CUSTOM1 = vec4(0.0), CUSTOM2 = vec4(0.0), CUSTOM3 = vec4(0.0);
const uvec4 BONE_INDICES = uvec4(0u);

// In the model's space for vertex(), and then in the camera's.
vec3 VERTEX = vec3(0.0);
vec3 NORMAL = vec3(0.0, 1.0, 0.0), TANGENT = vec3(1.0, 0.0, 0.0), BINORMAL = vec3(0.0, 0.0, -1.0);
vec3 VIEW = vec3(0.0, 0.0, 1.0), LIGHT_VERTEX = NODE_POSITION_VIEW;

vec3 ALBEDO = vec3(1.0), BACKLIGHT = vec3(0.0), NORMAL_MAP = vec3(0.5);
float METALLIC = 0.0, ROUGHNESS = 1.0, SPECULAR = 0.5, NORMAL_MAP_DEPTH = 1.0;
float RIM = 0.0, RIM_TINT = 0.0, CLEARCOAT = 0.0, CLEARCOAT_ROUGHNESS = 0.0;
float AO = 1.0, AO_LIGHT_AFFECT = 0.0, ANISOTROPY = 0.0;
vec2 ANISOTROPY_FLOW = vec2(1.0, 0.0);

// A shader may write these, and f does not depend on them.
vec3 EMISSION = vec3(0.0), BENT_NORMAL_MAP = vec3(0.5);
vec4 POSITION = vec4(0.0), FOG = vec4(0.0), RADIANCE = vec4(0.0), IRRADIANCE = vec4(0.0);
float ALPHA = 1.0, PREMUL_ALPHA_FACTOR = 1.0, ALPHA_SCISSOR_THRESHOLD = 1.0, ALPHA_HASH_SCALE = 1.0;
float ALPHA_ANTIALIASING_EDGE = 0.0, DEPTH = FRAGCOORD.z, POINT_SIZE = 1.0, Z_CLIP_SCALE = 1.0;
vec2 ALPHA_TEXTURE_COORDINATE = vec2(0.0);
float SSS_STRENGTH = 0.0, SSS_TRANSMITTANCE_DEPTH = 0.0, SSS_TRANSMITTANCE_BOOST = 0.0;
vec4 SSS_TRANSMITTANCE_COLOR = vec4(0.0, 0.0, 0.0, 1.0);

// The light's colour is its energy times pi, so white Lambert that faces it reads 1.
vec3 LIGHT = godot_to_view * godot_to_world(local_shading_wi);
const vec3 LIGHT_COLOR = vec3(PI);
const bool LIGHT_IS_DIRECTIONAL = true, LIGHT_IS_AREA = false;
const float SPECULAR_AMOUNT = 1.0;
vec3 DIFFUSE_LIGHT = vec3(0.0), SPECULAR_LIGHT = vec3(0.0);

#ifdef GODOT_3
const vec3 ATTENUATION = vec3(1.0);
float CLEARCOAT_GLOSS = 0.0;
uniform sampler2D SCREEN_TEXTURE, DEPTH_TEXTURE;
#else
const float ATTENUATION = 1.0;
#endif

// The reader makes a vec4, of one colour, of each sampler that cannot take an image.
vec4 texture(vec4 texel, vec3 at) { return texel; }
vec4 texture(vec4 texel, vec4 at) { return texel; }
vec4 texture(vec4 texel, vec3 at, float bias) { return texel; }
vec4 textureLod(vec4 texel, vec3 at, float level) { return texel; }
vec4 textureGrad(vec4 texel, vec3 at, vec2 along_x, vec2 along_y) { return texel; }
vec4 textureGrad(vec4 texel, vec3 at, vec3 along_x, vec3 along_y) { return texel; }
vec4 texelFetch(vec4 texel, ivec3 at, int level) { return texel; }
ivec3 textureSize(vec4 texel, int level) { return ivec3(1); }

// The diffuse BRDF times the cosine, for a white surface.
float godot_diffuse(float NoL, float NoV, float LoH) {
#if defined(MODE_diffuse_burley)
    float retro = 2.0 * ROUGHNESS * square(LoH) - 0.5; // Burley 2012, section 5.3
    float cosine = max(NoL, 0.0);
    return (1.0 + retro * pow5(1.0 - cosine)) * (1.0 + retro * pow5(1.0 - NoV)) * cosine / PI;
#elif defined(MODE_diffuse_lambert_wrap)
    return max(NoL + ROUGHNESS, 0.0) / (PI * square(1.0 + ROUGHNESS));
#elif defined(MODE_diffuse_toon)
    return smoothstep(-ROUGHNESS, max(ROUGHNESS, 0.01), NoL) / PI;
#else
    return max(NoL, 0.0) / PI;
#endif
}

float godot_isotropic_ggx(vec3 n, vec3 h, float alpha) {
    return ndf_ggx(vec3(length(cross(n, h)), 0.0, dot(n, h)), vec2(alpha));
}

// The GGX lobe's distribution times its visibility.
float godot_microfacets(vec3 h, float NoL, float NoV) {
    vec2 alpha = roughness_to_alpha(vec2(ROUGHNESS));
#if defined(USES_ANISOTROPY) || defined(USES_ANISOTROPY_FLOW)
    float aspect = sqrt(1.0 - 0.9 * ANISOTROPY);
    alpha *= vec2(1.0 / aspect, aspect);
    vec2 flow = ANISOTROPY > 0.01 ? ANISOTROPY_FLOW : vec2(1.0, 0.0);
    vec3 along = normalize(flow.x * TANGENT + flow.y * BINORMAL);
    mat3 frame = mat3(along, normalize(flow.x * BINORMAL - flow.y * TANGENT), NORMAL);
    vec3 l = vec3((LIGHT * frame).xy, NoL), v = vec3((VIEW * frame).xy, NoV);
    float masking = 1.0 / (1.0 + ndf_ggx_lambda(l, alpha) + ndf_ggx_lambda(v, alpha));
    return ndf_ggx(h * frame, alpha) * masking / (4.0 * max(NoL, HORIZON) * NoV);
#else
    // Hammon 2017, "PBR Diffuse Lighting for GGX+Smith Microsurfaces"
    float visibility = 0.5 / mix(2.0 * NoL * NoV, NoL + NoV, alpha.x);
    return godot_isotropic_ggx(NORMAL, h, alpha.x) * visibility;
#endif
}

// For a shader with no light(). The coat keeps the normal that no normal map has bent.
void godot_light(vec3 coat_normal) {
    vec3 h = normalize(LIGHT + VIEW);
    float NoL = min(dot(NORMAL, LIGHT), 1.0), NoV = clamp(dot(NORMAL, VIEW), 1e-4, 1.0);
    float LoH = half_cosine(LIGHT, VIEW), schlick = pow5(1.0 - LoH);

    vec3 diffuse = vec3(godot_diffuse(NoL, NoV, LoH)), specular = vec3(0.0);
#if defined(USES_BACKLIGHT) || defined(USES_TRANSMISSION)
    diffuse = mix(diffuse, vec3(1.0 / PI), BACKLIGHT);
#endif
#ifdef USES_RIM
    float rim = pow(max(1.0 - NoV, 1e-4), 16.0 * max(1.0 - ROUGHNESS, 0.0));
    diffuse += RIM * rim * mix(vec3(1.0), ALBEDO, RIM_TINT);
#endif
    if (ROUGHNESS > 0.0) {
#if defined(MODE_specular_toon)
        float edge = square(1.0 - ROUGHNESS), blur = 0.5 * ROUGHNESS;
        diffuse += edge * smoothstep(edge - blur, edge + blur, dot(reflect(-LIGHT, NORMAL), VIEW));
#elif !defined(MODE_specular_disabled)
        vec3 f0 = mix(vec3(0.16 * square(SPECULAR)), ALBEDO, METALLIC);
        float f90 = clamp(49.5 * mean(f0), METALLIC, 1.0); // an f0 under 2% is taken for occlusion
        float cosine = max(NoL, 0.0);
        specular = mix(f0, vec3(f90), schlick) * godot_microfacets(h, cosine, NoV) * cosine;
#endif
#ifdef USES_CLEARCOAT
#ifdef GODOT_3
        CLEARCOAT_ROUGHNESS = 1.0 - CLEARCOAT_GLOSS;
#endif
        float coat = godot_isotropic_ggx(coat_normal, h, mix(0.001, 0.1, CLEARCOAT_ROUGHNESS));
        coat *= mix(0.04, 1.0, schlick) / (4.0 * square(LoH) + 4e-4); // Kelemen's visibility
        specular += CLEARCOAT * coat * max(dot(coat_normal, LIGHT), 0.0);
#endif
    }
#ifdef GODOT_3
    diffuse *= ALBEDO;
#endif
    DIFFUSE_LIGHT = LIGHT_COLOR * diffuse;
    SPECULAR_LIGHT = LIGHT_COLOR * specular;
}

#if defined(MODE_skip_vertex_transform)
#define TO_VIEW(direction) direction = normalize(direction)
#elif defined(MODE_world_vertex_coords)
#define TO_VIEW(direction) direction = normalize(godot_to_view * direction)
#else
#define TO_VIEW(direction) direction = normalize(MODELVIEW_NORMAL_MATRIX * direction)
#endif

vec3 godot_brdf() {
#ifdef USES_vertex
    vertex();
#endif
#ifdef USES_VERTEX
    VERTEX = NODE_POSITION_VIEW; // wherever vertex() moved it, the camera follows
#endif
    TO_VIEW(NORMAL);
#if defined(USES_TANGENT) || defined(USES_BINORMAL) || defined(USES_NORMAL_MAP) || defined(USES_NORMALMAP) \
    || defined(USES_ANISOTROPY) || defined(USES_ANISOTROPY_FLOW)
    TO_VIEW(TANGENT);
    TO_VIEW(BINORMAL);
#endif
#ifdef USES_fragment
    fragment();
#endif
#ifdef USES_LIGHT_VERTEX
    VIEW = -normalize(LIGHT_VERTEX);
#endif
    vec3 floor_normal = godot_to_view[1];
#if defined(USES_dFdx) || defined(USES_dFdxFine) || defined(USES_dFdxCoarse)
    // Flat shading takes the normal from derivatives, which are 0 here.
    NORMAL = dot(NORMAL, NORMAL) > 0.0 ? NORMAL : floor_normal;
#endif
    vec3 unmapped = normalize(NORMAL);
#if defined(USES_NORMAL_MAP) || defined(USES_NORMALMAP)
    vec2 tilt = 2.0 * NORMAL_MAP.xy - 1.0;
    vec3 mapped = mat3(TANGENT, BINORMAL, NORMAL) * vec3(tilt, sqrt(max(1.0 - dot(tilt, tilt), 0.0)));
    NORMAL = normalize(mix(NORMAL, mapped, NORMAL_MAP_DEPTH));
#else
    NORMAL = unmapped;
#endif
#ifdef USES_light
    light();
#else
    godot_light(unmapped);
#endif
#ifndef GODOT_3
    DIFFUSE_LIGHT *= ALBEDO;
#endif
    vec3 pixel = (DIFFUSE_LIGHT * (1.0 - METALLIC) + SPECULAR_LIGHT) * mix(1.0, AO, AO_LIGHT_AFFECT);
    // The cosine is rounded as the shader's own is, so that the two cancel at grazing angles.
    return pixel / (PI * max(dot(normalize(floor_normal), LIGHT), HORIZON));
}
