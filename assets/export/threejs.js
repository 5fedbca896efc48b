{{heading}}
// For three.js's WebGLRenderer. Directional, point and spot lights shade it, and cast shadows on it. Ambient light
// sees only a Lambert surface of `color`, which is black unless you set it.

import { MeshLambertMaterial } from 'three';

// Colours are linear. Change one with `material.uniforms.NAME.value = ...`.
const defaults = {
{{defaults}}
};

const functions = /* glsl */ `
{{code}}
`;

// The geometry's tangents if it has them, and otherwise circles around the object's y axis.
const vertexHead = /* glsl */ `
#ifndef USE_TANGENT
attribute vec4 tangent;
#endif
varying vec3 brdf_tangent;
`;

const vertexBody = /* glsl */ `
brdf_tangent = mat3(modelViewMatrix) * (tangent.xyz != vec3(0.0) ? tangent.xyz : vec3(normal.z, 0.0, -normal.x));
`;

// A light's colour is its irradiance, so white Lambert facing a light of intensity pi reads 1.
const lighting = /* glsl */ `
varying vec3 brdf_tangent;

vec3 brdf_direct(IncidentLight light, vec3 n, vec3 v) {
    if (dot(n, light.direction) <= 0.0) { return vec3(0.0); }
    return light.color * brdf_shade(brdf_params(), n, brdf_tangent, light.direction, v);
}

#undef RE_Direct
#define RE_Direct(light, position, n, v, coat, material, sum) sum.directDiffuse += brdf_direct(light, n, v)
`;

export default class LobelabMaterial extends MeshLambertMaterial {
  constructor(parameters) {
    super({ color: 0x000000, ...parameters });
    this.defaultAttributeValues = { tangent: [0, 0, 0, 1] };
    this.uniforms = {};
    for (const [name, value] of Object.entries(structuredClone(defaults))) this.uniforms[name] = { value };
  }

  copy(source) {
    for (const [name, uniform] of Object.entries(this.uniforms)) {
      const value = source.uniforms?.[name]?.value ?? uniform.value;
      uniform.value = value.clone?.() ?? structuredClone(value);
    }
    return super.copy(source);
  }

  onBeforeCompile(shader) {
    const after = (code, chunk, added) => code.replace(`#include <${chunk}>`, (line) => line + added);
    Object.assign(shader.uniforms, this.uniforms);
    shader.vertexShader = vertexHead + after(shader.vertexShader, 'defaultnormal_vertex', vertexBody);
    shader.fragmentShader = after(shader.fragmentShader, 'lights_lambert_pars_fragment', functions + lighting);
  }

  // Without this, two exported materials would share the program of whichever was drawn first.
  customProgramCacheKey() {
    return functions;
  }
}
