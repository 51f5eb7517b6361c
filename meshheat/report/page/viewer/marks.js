// The flow arrow, the rings and the colour bar, on a canvas over the body.

const figures = (x) => String(Number(x.toPrecision(4)));

function ticks([low, high], isLog) {
  const decade = (x) => Math.floor(Math.log10(x)), found = [];
  if (isLog) {
    const steps = high > 1e5 * low ? [1] : [1, 2, 5];
    for (let power = decade(low); power <= decade(high); power++) found.push(...steps.map((m) => m * 10 ** power));
  } else {
    const step = [1, 2, 5, 10].map((m) => m * 10 ** decade((high - low) / 8)).find((s) => s >= (high - low) / 8);
    for (let n = Math.ceil(low / step); n * step <= high; n++) found.push(n * step);
  }
  return found.filter((x) => x >= low && x <= high);
}

// Text and marks over the body, each with a white edge so that it shows on any colour.
class Marks {
  constructor(canvas) { this.pen = canvas.getContext("2d"); }

  clear() {
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, this.pen.canvas.width, this.pen.canvas.height);
    Object.assign(this.pen, { font: "13px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
  }

  text(words, x, y, textAlign = "center", fillStyle = "#222") {
    Object.assign(this.pen, { textAlign, fillStyle, strokeStyle: "#fff", lineWidth: 3 });
    this.pen.strokeText(words, x, y);
    this.pen.fillText(words, x, y);
  }

  stroke(path, colour) {
    for (const [strokeStyle, lineWidth] of [["#fff", 4], [colour, 2]]) Object.assign(this.pen, { strokeStyle, lineWidth }).stroke(path);
  }

  ring([x, y], radius, words) {
    const path = new Path2D();
    path.arc(x, y, radius, 0, 7);
    this.stroke(path, "#222");
    this.text(words, x, y - radius - 10);
  }

  arrow([x0, y0], [x1, y1]) {
    const angle = Math.atan2(y1 - y0, x1 - x0), barb = (turn) => [x1 - 11 * Math.cos(angle + turn), y1 - 11 * Math.sin(angle + turn)];
    this.stroke(new Path2D(`M${[x0, y0]}L${[x1, y1]}M${barb(0.4)}L${[x1, y1]}L${barb(-0.4)}`), "#1f6fb2");
    this.text("flow", x0, y0 + (y0 > y1 ? 12 : -12), "center", "#1f6fb2");
  }

  bar(field, isLog, right, height) {
    const range = isLog ? field.log : field.linear, [top, bottom] = [50, height - 30], scaled = isLog ? Math.log : (x) => x;
    const [low, high] = range.map(scaled), shades = this.pen.createLinearGradient(0, bottom, 0, top);
    field.colours.forEach((colour, i) => shades.addColorStop(i / (field.colours.length - 1), colour));
    Object.assign(this.pen, { fillStyle: shades }).fillRect(right - 76, top, 16, bottom - top);
    for (const tick of ticks(range, isLog)) {
      this.text("– " + figures(tick), right - 60, bottom - (bottom - top) * (scaled(tick) - low) / (high - low), "left");
    }
    this.text(field.title + (field.unit && ` (${field.unit})`) + (isLog ? ", log scale" : ""), right - 12, 24, "right");
  }
}
