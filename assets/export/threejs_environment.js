// The rest takes a sun or a studio's lamps out of an environment, once, so that the shader can light with them exactly.

const WIDTH = 256, HEIGHT = 128;
const SETTLED = 500; // ms for which an environment must have stood still, after a change
const unsplit = {
  lamps: new Float32Array(6 * MAX_LAMPS), harmonics: new Float32Array(27), count: 0, spacing: 0, dim: null, bright: null,
};

// Every exported material shares the result, which lasts as long as the renderer's own copy of the texture.
function splitOnce(renderer, environment, camera) {
  const isLoaded = environment.isRenderTargetTexture || environment.version > 0;
  if (!isLoaded || !renderer.extensions.has('EXT_color_buffer_float')) return unsplit;
  const version = environment.version + environment.pmremVersion, owner = environment.renderTarget ?? environment;
  const kept = (renderer.properties.get(environment).lobelabSplit ??= { version, due: 0 });
  if (kept.version !== version) {
    kept.release?.();
    Object.assign(kept, { version, due: performance.now() + SETTLED });
  }
  if (!kept.parts && performance.now() >= kept.due) {
    const target = [renderer.getRenderTarget(), renderer.getActiveCubeFace(), renderer.getActiveMipmapLevel()];
    const xr = renderer.xr.enabled;
    renderer.xr.enabled = false;
    const { cubes, ...parts } = split(renderer, environment);
    renderer.xr.enabled = xr;
    renderer.setRenderTarget(...target);
    if (camera.viewport) renderer.state.viewport(camera.viewport);
    kept.parts = { ...parts, dim: cubes[0].texture, bright: cubes[1].texture };
    kept.release = () => {
      owner.removeEventListener('dispose', kept.release);
      for (const cube of cubes) cube.dispose();
      kept.parts = kept.release = null;
    };
    owner.addEventListener('dispose', kept.release);
  }
  return kept.parts ?? unsplit;
}

function split(renderer, environment) {
  const texels = texelsOf(renderer, environment);
  // Bright is over four times the mean of what is left.
  let limit = Infinity;
  for (let i = 0; i < 4; i++) limit = texels.reduce((sum, t) => sum + Math.min(t.level, limit) * t.area, 0) / Math.PI;

  const harmonics = new THREE.SphericalHarmonics3(), basis = [];
  for (const texel of texels) {
    const excess = texel.level > limit ? 1 - limit / texel.level : 0;
    texel.bright = texel.color.clone().multiplyScalar(excess);
    texel.dim = texel.color.sub(texel.bright);
    texel.power = excess * texel.level * texel.area;
    THREE.SphericalHarmonics3.getBasisAt(texel.direction, basis);
    harmonics.coefficients.forEach((sum, i) => sum.addScaledVector(texel.dim, basis[i] * texel.area));
  }

  // The lamp whose light is most spread out is cut in two, until there are enough. Each stage is kept, by its count.
  const bright = texels.filter((texel) => texel.power > 0), lamps = bright.length ? [lampOf(bright)] : [];
  const cuts = [uniformsOf([]), uniformsOf(lamps)];
  while (lamps.length < MAX_LAMPS && lamps[0]?.spread > 1e-9 * lamps[0]?.power) {
    const { members, axis, direction } = lamps.shift(), isLow = (texel) => texel.direction[axis] < direction[axis];
    lamps.push(lampOf(members.filter(isLow)), lampOf(members.filter((texel) => !isLow(texel))));
    cuts.push(uniformsOf(lamps.sort((a, b) => b.spread - a.spread)));
  }
  return { cuts, harmonics: harmonics.coefficients, cubes: ['dim', 'bright'].map((key) => cubeOf(renderer, texels, key)) };
}

function uniformsOf(lamps) {
  const packed = new Float32Array(6 * MAX_LAMPS), total = (key) => lamps.reduce((sum, lamp) => sum + lamp[key], 0);
  packed.set(lamps.flatMap(({ direction, color }) => [...direction.clone().normalize(), ...color]));
  // A square of side s has a variance of s^2 / 6.
  const spacing = Math.max(Math.sqrt((6 * total('spread')) / total('power')) || 0, Math.PI / HEIGHT);
  return { lamps: packed, count: lamps.length, spacing };
}

// Texels as one lamp, with the power-weighted variance of their directions and its longest axis.
function lampOf(members) {
  const direction = new THREE.Vector3(), color = new THREE.Vector3();
  const power = members.reduce((sum, texel) => sum + texel.power, 0);
  for (const texel of members) {
    direction.addScaledVector(texel.direction, texel.power / power);
    color.addScaledVector(texel.bright, texel.area);
  }
  const along = (axis) => members.reduce((sum, t) => sum + t.power * (t.direction[axis] - direction[axis]) ** 2, 0);
  const spreads = ['x', 'y', 'z'].map(along), axis = 'xyz'[spreads.indexOf(Math.max(...spreads))];
  return { members, direction, color, power, axis, spread: spreads[0] + spreads[1] + spreads[2] };
}

// Any kind of environment as an equirectangular picture. Each texel is the mean of 64 lookups, so none misses the sun.
function texelsOf(renderer, envMap) {
  const material = new THREE.MeshStandardMaterial({ envMap, depthTest: false });
  material.onBeforeCompile = (shader) => {
    shader.vertexShader = 'void main() { gl_Position = vec4(position, 1.0); }';
    shader.fragmentShader = /* glsl */ `
      #include <common>
      ${THREE.ShaderChunk.cube_uv_reflection_fragment ?? ''}
      #include <envmap_common_pars_fragment>
      #include <envmap_physical_pars_fragment>
      void main() {
        gl_FragColor = vec4(0.0);
      #ifdef USE_ENVMAP
        for (int i = 0; i < 64; i++) {
          vec2 a = (gl_FragCoord.xy + (vec2(i % 8, i / 8) - 3.5) / 8.0) * PI / ${HEIGHT}.0 - vec2(PI, PI_HALF);
          vec3 d = vec3(cos(a.x) * cos(a.y), sin(a.y), sin(a.x) * cos(a.y));
          gl_FragColor.rgb += getIBLRadiance(d, d, 0.0) / 64.0;
        }
      #endif
      }`;
  };
  const screen = new THREE.Mesh(new THREE.PlaneGeometry(2, 2), material);
  screen.frustumCulled = false;
  const target = new THREE.WebGLRenderTarget(WIDTH, HEIGHT, { type: THREE.FloatType });
  const pixels = new Float32Array(4 * WIDTH * HEIGHT), step = Math.PI / HEIGHT;
  renderer.setRenderTarget(target);
  renderer.render(screen, new THREE.OrthographicCamera());
  renderer.readRenderTargetPixels(target, 0, 0, WIDTH, HEIGHT, pixels);
  for (const each of [material, screen.geometry, target]) each.dispose();

  return Array.from({ length: WIDTH * HEIGHT }, (_, i) => {
    const longitude = ((i % WIDTH) + 0.5) * step - Math.PI, latitude = (Math.floor(i / WIDTH) + 0.5) * step - Math.PI / 2;
    const direction = new THREE.Vector3(Math.cos(longitude), Math.tan(latitude), Math.sin(longitude)).normalize();
    const color = new THREE.Vector3().fromArray(pixels, 4 * i).clampScalar(0, 65504); // the largest half float
    if (Number.isNaN(color.lengthSq())) color.setScalar(0);
    return { direction, color, area: step * step * Math.cos(latitude), level: (color.x + color.y + color.z) / 3 };
  });
}

function cubeOf(renderer, texels, key) {
  const halves = new Uint16Array(4 * texels.length);
  texels.forEach((texel, i) => halves.set(texel[key].toArray().map(THREE.DataUtils.toHalfFloat), 4 * i));
  const picture = new THREE.DataTexture(halves, WIDTH, HEIGHT, THREE.RGBAFormat, THREE.HalfFloatType);
  Object.assign(picture, { minFilter: THREE.LinearMipmapLinearFilter, magFilter: THREE.LinearFilter });
  Object.assign(picture, { wrapS: THREE.RepeatWrapping, generateMipmaps: true, needsUpdate: true });
  const cube = new THREE.WebGLCubeRenderTarget(HEIGHT / 2).fromEquirectangularTexture(renderer, picture);
  picture.dispose();
  return cube;
}
