// Where the body is seen from, and what lies under the pointer.
"use strict";

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const unit = (a) => a.map((x) => x / Math.hypot(...a));
const combine = (a, p, b, q) => a.map((x, i) => p * x + q * b[i]);

// An orthographic camera. `basis` is right, up and towards the viewer; `scale` and `shift` are in CSS pixels.
class Camera {
  constructor(stage) { this.stage = stage; }

  frame([towards, up], points, arrow) {
    const right = unit(cross(up, towards));
    this.basis = [right, cross(unit(towards), right), unit(towards)];
    const spans = this.basis.slice(0, 2).map(([x, y, z]) => {
      let low = Infinity, high = -Infinity;
      for (const list of [points, arrow.flat()]) {
        for (let i = 0; i < list.length; i += 3) {
          const along = x * list[i] + y * list[i + 1] + z * list[i + 2];
          low = Math.min(low, along);
          high = Math.max(high, along);
        }
      }
      return [high - low, (high + low) / 2];
    });
    this.scale = 0.85 * Math.min((this.stage.clientWidth - 100) / spans[0][0], this.stage.clientHeight / spans[1][0]);
    this.shift = [-spans[0][1] * this.scale - 45, -spans[1][1] * this.scale];
  }

  turn(dx, dy) {
    let [right, up, towards] = this.basis;
    [right, towards] = [combine(right, Math.cos(dx), towards, Math.sin(dx)), combine(towards, Math.cos(dx), right, -Math.sin(dx))];
    [up, towards] = [combine(up, Math.cos(dy), towards, -Math.sin(dy)), combine(towards, Math.cos(dy), up, Math.sin(dy))];
    this.basis = [right, up, towards];
  }

  zoom(factor, x, y) {
    const fixed = [x - this.stage.clientWidth / 2, this.stage.clientHeight / 2 - y];
    this.shift = combine(this.shift, factor, fixed, 1 - factor);
    this.scale *= factor;
  }

  onScreen(point) {
    const [x, y] = [0, 1].map((i) => dot(this.basis[i], point) * this.scale + this.shift[i]);
    return [this.stage.clientWidth / 2 + x, this.stage.clientHeight / 2 - y];
  }

  // The nearest face under a pixel, with the weights of its corners.
  pick(points, faces, x, y) {
    const [right, up, towards] = this.basis, [x0, y0] = this.onScreen([0, 0, 0]);
    const along = (axis, i) => axis[0] * points[3 * i] + axis[1] * points[3 * i + 1] + axis[2] * points[3 * i + 2];
    const u = new Float32Array(points.length / 3), v = new Float32Array(u.length);
    for (let i = 0; i < u.length; i++) {
      u[i] = along(right, i) - (x - x0) / this.scale;
      v[i] = along(up, i) - (y0 - y) / this.scale;
    }
    let best = null;
    for (let f = 0; f < faces.length; f += 3) {
      const a = faces[f], b = faces[f + 1], c = faces[f + 2];
      const p = u[b] * v[c] - u[c] * v[b], q = u[c] * v[a] - u[a] * v[c], r = u[a] * v[b] - u[b] * v[a], sum = p + q + r;
      if (sum === 0 || p * sum < 0 || q * sum < 0 || r * sum < 0) continue;
      const corners = [a, b, c], weights = [p / sum, q / sum, r / sum];
      // Of the two sides of a sheet, the one that faces the viewer wins.
      const depth = dot(weights, corners.map((i) => along(towards, i))) + (sum > 0 ? 1e-4 : 0);
      if (!best || depth > best.depth) best = { face: f / 3, corners, weights, depth };
    }
    return best;
  }
}
