{{heading}}
// For three.js's WebGLRenderer. It answers to scene.environment or its own envMap, to ambient and hemisphere lights
// and light probes, and to directional, point and spot lights with their shadows.

import * as THREE from 'three';

// Colours are linear. Change one with `material.uniforms.NAME.value = ...`.
const defaults = {
{{defaults}}
};
{{if maps}}
{{if maps}}// The images are looked for beside this module. To use textures of your own, set the uniforms of these names to them,
{{if maps}}// with NoColorSpace: the shader decodes them.
{{if maps}}const images = {
{{images}}
{{if maps}}};

const functions = /* glsl */ `
{{code}}
`;

// The geometry's tangents if it has them, and otherwise circles around the object's y axis.
const vertexHead = /* glsl */ `
#ifndef USE_TANGENT
attribute vec4 tangent;
#endif
varying vec3 brdf_tangent;
{{if maps}}varying vec3 brdf_uv_sign; // with the bitangent's sign, or 0 if there are no tangents
`;

const vertexBody = /* glsl */ `
brdf_tangent = tangent.xyz != vec3(0.0) ? tangent.xyz : vec3(normal.z, 0.0, -normal.x);
#ifdef USE_SKINNING
brdf_tangent = mat3(skinMatrix) * brdf_tangent;
#endif
#ifdef USE_BATCHING
brdf_tangent = mat3(batchingMatrix) * brdf_tangent;
#endif
#ifdef USE_INSTANCING
brdf_tangent = mat3(instanceMatrix) * brdf_tangent;
#endif
brdf_tangent = mat3(modelViewMatrix) * brdf_tangent;
{{if maps}}brdf_uv_sign = vec3(uv, tangent.xyz != vec3(0.0) ? tangent.w : 0.0);
`;

const fragmentBody = /* glsl */ `
{
    vec3 tangent = brdf_tangent;
{{if maps}}    vec2 uv = brdf_uv_sign.xy;
{{if frame}}    vec3 bitangent = cross(normal, tangent) * (brdf_uv_sign.z < 0.0 ? -1.0 : 1.0);
{{if frame}}    // With no tangents, the frame is that of the UVs.
{{if frame}}    vec3 right = cross(normal, dFdx(vViewPosition)), up = cross(normal, dFdy(vViewPosition));
{{if frame}}    mat2x3 axes = outerProduct(up, dFdx(uv)) - outerProduct(right, dFdy(uv));
{{if frame}}    if (brdf_uv_sign.z == 0.0 && axes[0] != vec3(0.0)) { tangent = axes[0]; bitangent = axes[1]; }
{{if frame}}#ifdef DOUBLE_SIDED
{{if frame}}    tangent *= faceDirection;
{{if frame}}    if (brdf_uv_sign.z == 0.0) { bitangent *= faceDirection; }
{{if frame}}#endif
{{mapping}}
    brdf_ibl_tangent = tangent;
    brdf_ibl_pixel = 0.4 * max(length(dFdx(normal)), length(dFdy(normal)));
}
`;

const MAX_LAMPS = 32;

// The indirect light from a direction in view space, blurred as GGX of that roughness would blur it.
const surroundings = /* glsl */ `
vec3 brdf_ibl_ambient; // the irradiance that has no direction

vec3 brdf_ibl_sky(vec3 direction, float roughness) {
    float alpha = roughness * roughness;
    vec3 sum = vec3(0.0);
#if NUM_HEMI_LIGHTS > 0
    // Two colours that meet at the horizon give exactly a hemisphere light's irradiance.
    for (int i = 0; i < NUM_HEMI_LIGHTS; i++) {
        float up = dot(direction, hemisphereLights[i].direction);
        float blur = max(2.0 * alpha / (1.0 + alpha), 0.01);
        float above = 0.5 + 0.5 * up * inversesqrt(mix(blur * blur, 1.0, up * up));
        sum += mix(hemisphereLights[i].groundColor, hemisphereLights[i].skyColor, above) / PI;
    }
#endif
#ifdef USE_LIGHT_PROBES
    // Irradiance keeps 2/3 of the first band of harmonics and 1/4 of the second. A sharper lookup restores them.
    vec3 level = lightProbe[0] * 0.886227;
    vec3 ahead = getLightProbeIrradiance(lightProbe, direction);
    vec3 behind = getLightProbeIrradiance(lightProbe, -direction);
    vec3 first = 0.5 * (ahead - behind), second = 0.5 * (ahead + behind) - level;
    float sharpness = 1.0 - alpha;
    sum += (level + (1.0 + 0.5 * sharpness) * first + (1.0 + 3.0 * sharpness) * second) / PI;
#endif
    return sum;
}

// The environment as split() leaves it. A spacing of 0 means that it is not split.
uniform vec3 brdf_ibl_lamps[2 * ${MAX_LAMPS}], brdf_ibl_harmonics[9];
uniform int brdf_ibl_count;
uniform float brdf_ibl_spacing;
uniform samplerCube brdf_ibl_dim, brdf_ibl_bright;
mat3 brdf_ibl_to_map;
float brdf_ibl_pixel; // the alpha of a lookup that covers the pixel's reflection, so that a small sun does not flicker

// Lookups smear a lamp over their width, and lamps show as dots in a highlight narrower than their spacing.
float brdf_ibl_lamp_share(float roughness) {
    return smoothstep(0.13, 0.5, roughness * roughness / max(brdf_ibl_spacing, 1e-6));
}

#ifdef USE_ENVMAP
int brdf_ibl_lamp_count() { return brdf_ibl_count; }

mat2x3 brdf_ibl_lamp(int i) {
    return mat2x3(brdf_ibl_lamps[2 * i] * brdf_ibl_to_map, brdf_ibl_lamps[2 * i + 1] * envMapIntensity);
}
#else
int brdf_ibl_lamp_count() { return 0; }

mat2x3 brdf_ibl_lamp(int i) { return mat2x3(0.0); }
#endif

vec3 brdf_ibl_radiance(vec3 direction, float roughness) {
    vec3 sum = brdf_ibl_ambient / PI + brdf_ibl_sky(direction, roughness);
#ifdef USE_ENVMAP
    // three's own map is finer, but its blur carries a lamp's light too far.
    float alpha = max(roughness * roughness, brdf_ibl_pixel);
    float coarse = brdf_ibl_spacing > 0.0 ? smoothstep(0.05, 0.09, sqrt(alpha)) : 0.0;
    if (coarse < 1.0) { sum += (1.0 - coarse) * getIBLRadiance(direction, direction, roughness); }
    vec3 d = brdf_ibl_to_map * direction;
    float level = log2(110.0 * alpha + 1e-6); // where a texel is about as large as the tap
    vec3 seen = roughness < 1.0 ? textureLod(brdf_ibl_dim, d, level).rgb : shGetIrradianceAt(d, brdf_ibl_harmonics) / PI;
    float share = brdf_ibl_lamp_share(roughness);
    // A little more blur keeps the taps from showing a sun as blots.
    if (share < 1.0) { seen += (1.0 - share) * textureLod(brdf_ibl_bright, d, level + 0.45).rgb; }
    sum += coarse * envMapIntensity * seen;
#endif
    return sum;
}
`;

// A light's colour is its irradiance, so white Lambert facing a light of intensity pi reads 1.
const lighting = /* glsl */ `
varying vec3 brdf_tangent;
{{if maps}}varying vec3 brdf_uv_sign;
vec3 brdf_ibl_tangent;

vec3 brdf_direct(IncidentLight light, vec3 n, vec3 v) {
    if (dot(n, light.direction) <= 0.0) { return vec3(0.0); }
    return light.color * brdf_shade(brdf_params(), n, brdf_ibl_tangent, light.direction, v);
}

// three has summed the irradiance of the ambient and hemisphere lights, the probes and the light map.
vec3 brdf_ibl_indirect(vec3 irradiance, vec3 n, vec3 v) {
#ifdef USE_ENVMAP
    brdf_ibl_to_map = envMapRotation * transpose(mat3(viewMatrix));
#else
    if (irradiance == vec3(0.0)) { return vec3(0.0); }
#endif
    brdf_ibl_ambient = irradiance - PI * brdf_ibl_sky(n, 1.0);
    return brdf_ibl_shade(brdf_params(), n, brdf_ibl_tangent, v);
}

#undef RE_Direct
#undef RE_Direct_RectArea
#undef RE_IndirectDiffuse
#undef RE_IndirectSpecular
#define RE_Direct(light, at, n, v, coat, material, sum) sum.directDiffuse += brdf_direct(light, n, v)
#define RE_IndirectDiffuse(light, at, n, v, coat, material, sum) sum.indirectDiffuse += brdf_ibl_indirect(light, n, v)
`;

export default class LobelabMaterial extends THREE.MeshStandardMaterial {
  // Resolves once the images of its maps have loaded, if it has any.
  loaded = Promise.resolve();
  // Set this to false for an environment that you draw again in place. It is then used as three prefilters it.
  splitEnvironment;
  // Scales the directions that are summed for indirect light, and so its cost. Set needsUpdate after a change.
  quality;
  #lighting = Object.entries(unsplit).map(([key, value]) => [key, { value }]);

  constructor(parameters) {
    const { quality = 1, splitEnvironment = true, ...rest } = parameters ?? {};
    super(rest);
    Object.assign(this, { quality, splitEnvironment });
    this.defaultAttributeValues = { tangent: [0, 0, 0, 1] };
    this.uniforms = {};
    for (const [name, value] of Object.entries(structuredClone(defaults))) this.uniforms[name] = { value };
{{if maps}}    for (const [name, image] of Object.entries(images)) this.uniforms[name] = { value: textureOf(image) };
{{if maps}}    this.loaded = Promise.all(Object.values(images).map((image) => image.loaded));
  }

  copy(source) {
    for (const [name, uniform] of Object.entries(this.uniforms)) {
      const value = source.uniforms?.[name]?.value ?? uniform.value;
      uniform.value = value?.isTexture ? value : (value?.clone?.() ?? structuredClone(value));
    }
    Object.assign(this, { quality: source.quality ?? 1, splitEnvironment: source.splitEnvironment ?? true });
    return super.copy(source);
  }

  #scaled(count) {
    return Math.max(Math.round(count * this.quality), 4);
  }

  onBeforeRender(renderer, scene, camera) {
    const environment = this.splitEnvironment && (this.envMap ?? scene.environment);
    const parts = environment ? splitOnce(renderer, environment, camera) : unsplit;
    const lamps = parts.cuts?.[Math.min(this.#scaled(MAX_LAMPS), parts.cuts.length - 1)];
    for (const [key, uniform] of this.#lighting) uniform.value = lamps?.[key] ?? parts[key];
  }

  onBeforeCompile(shader) {
    const after = (code, chunk, added) => code.replace(`#include <${chunk}>`, (line) => line + added);
    Object.assign(shader.uniforms, this.uniforms);
    for (const [key, uniform] of this.#lighting) shader.uniforms[`brdf_ibl_${key}`] = uniform;
    shader.vertexShader = vertexHead + after(shader.vertexShader, 'defaultnormal_vertex', vertexBody);
    const model = functions.replace(/(_IBL_\w+_TAPS = )(\d+)/g, (_, start, count) => start + this.#scaled(count));
    const fragment = after(shader.fragmentShader, 'lights_physical_pars_fragment', surroundings + model + lighting);
    shader.fragmentShader = after(fragment, 'normal_fragment_maps', fragmentBody);
  }

  // Without this, two exported materials would share the program of whichever was drawn first.
  customProgramCacheKey() {
    return functions + fragmentBody + this.quality;
  }
}
{{if maps}}
{{if maps}}function textureOf(image) {
{{if maps}}  image.loaded ??= new Promise((resolve) => {
{{if maps}}    const failed = () => resolve(console.error(`cannot load the map ${image.url}`));
{{if maps}}    image.texture = new THREE.TextureLoader().load(image.url.href, resolve, undefined, failed);
{{if maps}}    image.texture.wrapS = image.texture.wrapT = THREE.RepeatWrapping;
{{if maps}}    if (image.nearest) image.texture.minFilter = image.texture.magFilter = THREE.NearestFilter;
{{if maps}}  });
{{if maps}}  return image.texture;
{{if maps}}}

{{environment}}
