// The body and its streamlines, in WebGL 2.

const rgb = (hex) => [1, 3, 5].map((i) => parseInt(hex.slice(i, i + 2), 16));

const VERTEX = `#version 300 es
layout(location=0) in vec3 point; layout(location=1) in float value;
layout(location=2) in float flags; layout(location=3) in vec3 normal;
uniform mat3 basis; uniform vec4 frame; uniform float lift;
out vec3 place, lowFlags, highFlags; out float level, facing;
void main() {
  place = point * basis; level = value; facing = (normal * basis).z;
  lowFlags = vec3(ivec3(flags) >> ivec3(0, 1, 2) & 1); highFlags = vec3(ivec3(flags) >> ivec3(3, 4, 5) & 1);
  gl_Position = vec4(place.xy * frame.xy + frame.zw, -(place.z + lift) / 1.1, 1.);
}`;
const FRAGMENT = `#version 300 es
precision highp float;
in vec3 place, lowFlags, highFlags; in float level, facing;
uniform sampler2D colours; uniform vec2 range; uniform vec3 flagColours[6];
uniform bool isLine, isLog, showsFlags, hatches; uniform float pixel;
out vec4 colour;
void main() {
  gl_FragDepth = gl_FragCoord.z + (isLine || gl_FrontFacing ? 0. : 5e-5);
  if (isLine) { if (facing < 0.) discard; colour = vec4(.8, .8, .8, .7); return; }
  float share = ((isLog ? log(max(level, 1e-30)) : level) - range.x) / (range.y - range.x);
  vec3 paint = texture(colours, vec2((.5 + 63. * clamp(share, 0., 1.)) / 64., .5)).rgb;
  ivec2 at = ivec2(gl_FragCoord.xy / pixel);
  int held[6], count = 0;
  for (int i = 0; i < 6; i++) if ((i < 3 ? lowFlags[i % 3] : highFlags[i % 3]) > .5) held[count++] = i;
  if (showsFlags) paint = count == 0 ? vec3(.86, .87, .89) : flagColours[held[(at.x + at.y) / 7 % max(count, 1)]];
  else if (hatches) {
    if (lowFlags.y > .5 && (at.x + 8 * at.y) % 9 == 0) paint = flagColours[1];
    if (highFlags.y > .5 && (at.x + at.y) % 9 == 0) paint = flagColours[4];
    if (highFlags.z > .5 && at.x % 9 < 2 && at.y % 9 < 2) paint = flagColours[5];
  }
  float lit = clamp(dot(normalize(cross(dFdx(place), dFdy(place))), vec3(-.33, .48, .94)), 0., 1.);
  colour = vec4(paint * mix(showsFlags ? .6 : .84, 1., lit), 1.);
}`;

class Painter {
  constructor(gl, scene) {
    Object.assign(this, { gl, scene, program: gl.createProgram() });
    for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    }
    gl.linkProgram(this.program);
    if (!gl.getProgramParameter(this.program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(this.program));
    gl.useProgram(this.program);
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.LINEAR);
    this.lines = this.model(scene.lineSegments, [0, 3, scene.linePoints], [3, 3, scene.lineNormals]);
    this.body = this.model(scene.faces, [0, 3, scene.points], [2, 1, Float32Array.from(scene.flags)], [1, 1, scene.fields[0].values]);
  }

  // The last attribute's buffer stays bound, which `show` relies on.
  model(indices, ...attributes) {
    const gl = this.gl, array = gl.createVertexArray();
    gl.bindVertexArray(array);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, indices, gl.STATIC_DRAW);
    for (const [location, size, values] of attributes) {
      gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
      gl.bufferData(gl.ARRAY_BUFFER, values, gl.STATIC_DRAW);
      gl.enableVertexAttribArray(location);
      gl.vertexAttribPointer(location, size, gl.FLOAT, false, 0, 0);
    }
    return { array, count: indices.length };
  }

  set(kind, name, ...values) { this.gl["uniform" + kind](this.gl.getUniformLocation(this.program, name), ...values); }

  // With no field it shows the flags.
  show(field, isLog, hatches) {
    const gl = this.gl, marks = this.scene.flagKey.map((flag) => (field && flag.hatch ? flag.hatch[0] : flag.colour));
    this.set("3fv", "flagColours", marks.flatMap(rgb).map((byte) => byte / 255));
    for (const [name, on] of Object.entries({ isLog, hatches, showsFlags: !field })) this.set("1i", name, on);
    if (!field) return;
    gl.bufferData(gl.ARRAY_BUFFER, field.values, gl.STATIC_DRAW);
    const texels = Uint8Array.from(field.colours.flatMap(rgb));
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB, field.colours.length, 1, 0, gl.RGB, gl.UNSIGNED_BYTE, texels);
    this.set("2fv", "range", isLog ? field.log.map(Math.log) : field.linear);
  }

  draw(camera, withLines) {
    const gl = this.gl, { clientWidth: width, clientHeight: height } = camera.stage, { scale, shift } = camera;
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    this.set("Matrix3fv", "basis", false, camera.basis.flat());
    this.set("4f", "frame", 2 * scale / width, 2 * scale / height, 2 * shift[0] / width, 2 * shift[1] / height);
    this.set("1f", "pixel", devicePixelRatio);
    for (const isLine of withLines ? [false, true] : [false]) {
      const { array, count } = isLine ? this.lines : this.body;
      this.set("1i", "isLine", isLine);
      this.set("1f", "lift", isLine ? Math.min(2 / scale, 0.02) : 0);
      gl.bindVertexArray(array);
      gl.drawElements(isLine ? gl.LINES : gl.TRIANGLES, count, gl.UNSIGNED_INT, 0);
    }
  }
}
