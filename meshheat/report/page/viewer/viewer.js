// The report's 3-D view. It draws the JSON of scene.py, and leaves the still picture if it cannot.

const byId = (id) => document.getElementById(id);

function element(tag, text, ...children) {
  const made = document.createElement(tag);
  made.append(text, ...children);
  return made;
}

async function unpack({ real, columns, data }) {
  const text = atob(data), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4, words = new Uint32Array(count);
  for (let i = 0; i < count; i++) {
    const step = planes[i] | planes[i + count] << 8 | planes[i + 2 * count] << 16 | planes[i + 3 * count] << 24;
    words[i] = (i < columns ? 0 : words[i - columns]) + ((step >>> 1) ^ -(step & 1));
  }
  return real ? new Float32Array(words.map((word) => word << 7).buffer) : words;
}

class Viewer {
  constructor(scene, painter) {
    Object.assign(this, { scene, painter, stage: byId("stage"), marks: new Marks(byId("marks")), held: null });
    this.camera = new Camera(this.stage);
    byId("field").append(...[...scene.fields.map((field) => field.title), "Flags"].map((name) => element("option", name)));
    for (const [name, view] of Object.entries(scene.views)) {
      const look = () => { this.camera.frame(view, scene.points, scene.arrow); this.redraw(); };
      byId("views").append(Object.assign(element("button", name), { onclick: look }));
    }
    byId("field").onchange = () => { byId("log").checked = Boolean(this.field?.startsLog); this.recolour(); };
    for (const id of ["log", "lines", "hatch"]) byId(id).onchange = () => this.recolour();
    byId("views").firstChild.click();
    byId("field").onchange();
    this.listen();
    new ResizeObserver(() => this.redraw()).observe(this.stage);
  }

  get field() { return this.scene.fields[byId("field").selectedIndex]; }

  recolour() {
    const field = this.field, hatches = byId("hatch").checked;
    byId("log").disabled = !field?.log;
    this.painter.show(field, byId("log").checked, hatches);
    const listed = this.scene.flagKey.filter((flag) => flag.held && (!field || (hatches && flag.hatch)));
    byId("key").replaceChildren(...listed.map((flag) => {
      const swatch = element("span", field ? flag.hatch[1].repeat(8) : "");
      Object.assign(swatch.style, field ? { background: "#3b1a5c", color: flag.hatch[0] } : { background: flag.colour });
      return element("div", swatch, flag.name);
    }));
    this.redraw();
  }

  listen() {
    const { stage, camera } = this;
    let last = null, dragged = 0;
    stage.onpointerdown = (event) => { stage.setPointerCapture(event.pointerId); last = event; dragged = 0; };
    stage.onpointercancel = () => { last = null; };
    stage.onpointermove = (event) => {
      if (!last) return this.held || this.probe(event);
      const dx = event.clientX - last.clientX, dy = event.clientY - last.clientY;
      if (event.shiftKey || event.buttons > 1) camera.shift = [camera.shift[0] + dx, camera.shift[1] - dy];
      else camera.turn(dx / 150, dy / 150);
      [last, dragged] = [event, dragged + Math.hypot(dx, dy)];
      this.redraw();
    };
    stage.onpointerup = (event) => {
      last = null;
      if (dragged < 4) this.held = this.probe(event);
      this.redraw();
    };
    stage.oncontextmenu = () => false;
    stage.onwheel = (event) => {
      event.preventDefault();
      camera.zoom(Math.exp(-event.deltaY / (event.deltaMode ? 20 : 600)), event.offsetX, event.offsetY);
      this.redraw();
    };
    stage.onkeydown = (event) => {
      const turn = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
      if (!turn) return;
      event.preventDefault();
      camera.turn(...turn);
      this.redraw();
    };
  }

  // Lists the values under the pointer, and returns the place, or null off the body.
  probe({ offsetX, offsetY }) {
    const scene = this.scene, hit = this.camera.pick(scene.points, scene.faces, offsetX, offsetY);
    byId("probe").replaceChildren();
    if (!hit) return null;
    const blend = (valueAt) => dot(hit.weights, hit.corners.map(valueAt));
    const place = [0, 1, 2].map((axis) => blend((i) => scene.points[3 * i + axis]));
    const decimals = Math.min(Math.max(Math.ceil(3 - Math.log10(scene.radius)), 0), 20);
    const inFile = combine(place, scene.radius, scene.centre, 1).map((x) => Number(x.toFixed(decimals)));
    const flags = scene.flags[hit.corners[hit.weights.indexOf(Math.max(...hit.weights))]];
    const rows = [
      ["Place", `(${inFile.join(", ")}) ${scene.lengthUnit}`],
      ...scene.fields.map((field) => [field.title, `${figures(blend((i) => field.values[i]))} ${field.unit}`]),
      ["Part", scene.parts[scene.part[hit.face]]],
      ["Flags", scene.flagKey.filter((_, bit) => flags >> bit & 1).map((flag) => flag.name).join("; ") || "None"],
    ];
    byId("probe").append(...rows.map(([name, value]) => element("tr", element("th", name), element("td", value))));
    return place;
  }

  redraw() {
    cancelAnimationFrame(this.waiting);
    this.waiting = requestAnimationFrame(() => {
      const { camera, marks, scene, field } = this, { clientWidth, clientHeight } = this.stage;
      const [width, height] = [clientWidth, clientHeight].map((size) => Math.round(size * devicePixelRatio));
      for (const canvas of this.stage.children) {
        if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      }
      this.painter.draw(camera, byId("lines").checked);
      marks.clear();
      marks.arrow(...scene.arrow.map((point) => camera.onScreen(point)));
      const peak = camera.onScreen(scene.peak), cover = camera.pick(scene.points, scene.faces, ...peak);
      const isHidden = cover && cover.depth > dot(camera.basis[2], scene.peak) + 0.03;
      if (field === scene.fields[0]) marks.ring(peak, 7, isHidden ? "peak (hidden)" : "peak");
      if (this.held) marks.ring(camera.onScreen(this.held), 3, "probe");
      if (field) marks.bar(field, byId("log").checked, clientWidth, clientHeight);
    });
  }
}

function setLive(isLive) {
  byId("viewer").hidden = !isLive;
  document.body.className = isLive ? "live" : "still";
}

async function start() {
  const gl = byId("body").getContext("webgl2", { alpha: false });
  if (!gl) return setLive(false);
  const scene = JSON.parse(byId("scene").textContent);
  for (const holder of [scene, ...scene.fields]) {
    for (const [name, entry] of Object.entries(holder)) if (entry?.columns) holder[name] = await unpack(entry);
  }
  const painter = new Painter(gl, scene);
  byId("body").addEventListener("webglcontextlost", () => setLive(false));
  setLive(true);
  new Viewer(scene, painter);
}

start().catch((error) => { setLive(false); throw error; });
