// Gives each snippet to the browser's WebGL 2 and WebGPU compilers, which are stricter than Mesa's and wgpu's.
export default async function validate(complaints) {
  const gl = new OffscreenCanvas(1, 1).getContext('webgl2');
  const device = await (await navigator.gpu.requestAdapter()).requestDevice();

  const webgl = (code) => {
    const shader = gl.createShader(gl.FRAGMENT_SHADER);
    gl.shaderSource(shader, `#version 300 es\nprecision highp float;\nprecision highp int;\n${code}void main() {}`);
    gl.compileShader(shader);
    return gl.getShaderInfoLog(shader);
  };
  const webgpu = async (code) => {
    device.pushErrorScope('validation');
    const { messages } = await device.createShaderModule({ code }).getCompilationInfo();
    await device.popErrorScope();
    return messages.map(({ lineNum, message }) => `${lineNum}: ${message}`).join('\n');
  };

  if (!webgl('float x = 1;\n') || !(await webgpu('fn f() -> f32 { return 1u; }'))) {
    complaints.push('a validator passed code that is wrong');
  }
  const snippets = await (await fetch('snippets.json')).json();
  for (const snippet of snippets) {
    for (const log of [webgl(snippet['glsl-es']), await webgpu(snippet.wgsl)]) {
      if (log) complaints.push(`${snippet.name}: ${log}`);
    }
  }
  return snippets.length;
}
