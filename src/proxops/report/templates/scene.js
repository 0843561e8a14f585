// A box of RTN space in orthographic projection, with radial up, on a plain 2-D canvas.
class Scene {
  constructor(canvas, labels) {
    Object.assign(this, { canvas, labels, pen: canvas.getContext("2d") });
    this.resetView();
  }

  resetView() {
    Object.assign(this, { yaw: 0.5, pitch: 0.38, zoom: 1 });
  }

  // Size the box to hold `points`. A flat path still gets some depth.
  enclose(points) {
    const extreme = (pick) => [0, 1, 2].map((k) => points.reduce((m, p) => pick(m, p[k]), points[0][k]));
    const low = extreme(Math.min), high = extreme(Math.max);
    const widest = Math.max(...high.map((h, k) => h - low[k])) || 1;
    this.centre = low.map((l, k) => (l + high[k]) / 2);
    this.half = low.map((l, k) => 0.54 * Math.max(high[k] - l, 0.25 * widest));
    const decade = 10 ** Math.floor(Math.log10(widest / 12));
    this.step = decade * [1, 2, 5, 10].find((m) => m * decade >= widest / 12);
  }

  // Clear the canvas and draw the far walls. Call it before each frame.
  begin() {
    const { canvas, pen, half } = this, ratio = window.devicePixelRatio || 1;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [this.width * ratio, this.height * ratio];
    pen.scale(ratio, ratio);
    Object.assign(pen, { lineJoin: "round", textAlign: "center", textBaseline: "middle" });
    const [sy, cy] = [Math.sin(this.yaw), Math.cos(this.yaw)];
    const [sp, cp] = [Math.sin(this.pitch), Math.cos(this.pitch)];
    this.right = [0, cy, sy];
    this.up = [cp, -sy * sp, cy * sp];
    const reach = (way) => way.reduce((sum, part, k) => sum + Math.abs(part) * half[k], 0);
    const fit = Math.min((this.width / 2 - 75) / reach(this.right), (this.height / 2 - 48) / reach(this.up));
    this.scale = this.zoom * fit;
    this.towards = [sp, sy * cp, -cy * cp];
    this.far = this.towards.map((part, k) => this.centre[k] - (part < 0 ? -1 : 1) * half[k]);
    this.near = this.far.map((f, k) => 2 * this.centre[k] - f);
    for (const axis of [0, 1, 2]) this.wall(axis);
    for (const axis of [0, 1, 2]) this.ruler(axis);
  }

  project(point) {
    const along = (way) => way.reduce((sum, part, k) => sum + part * (point[k] - this.centre[k]), 0);
    return [this.width / 2 + this.scale * along(this.right), this.height / 2 - this.scale * along(this.up)];
  }

  ticks(axis) {
    const first = Math.ceil((this.centre[axis] - this.half[axis]) / this.step);
    const last = Math.floor((this.centre[axis] + this.half[axis]) / this.step);
    return Array.from({ length: last - first + 1 }, (_, i) => +((first + i) * this.step).toPrecision(12));
  }

  wall(normal) {
    const [a, b] = [(normal + 1) % 3, (normal + 2) % 3], { far, near } = this;
    this.line([far, far.with(a, near[a]), near.with(normal, far[normal]), far.with(b, near[b]), far], "#c3cad1");
    this.pen.fillStyle = "#fafbfc";
    this.pen.fill();
    for (const [along, across] of [[a, b], [b, a]]) {
      for (const tick of this.ticks(along)) {
        const start = far.with(along, tick);
        this.line([start, start.with(across, near[across])], "#e4e8ec");
      }
    }
  }

  // Numbers and a name along an outer edge: the leftmost for radial, the lowest for the others.
  ruler(axis) {
    const middle = this.far.with(axis, this.centre[axis]);
    const edges = [1, 2].map((k) => (axis + k) % 3).map((k) => middle.with(k, this.near[k]));
    const score = (edge) => (axis === 0 ? -this.project(edge)[0] : this.project(edge)[1]);
    const edge = score(edges[0]) > score(edges[1]) ? edges[0] : edges[1];
    const [dx, dy] = [this.right[axis], -this.up[axis]], shown = Math.hypot(dx, dy);
    if (shown < 0.15) return; // seen end on
    const [x, y] = this.project(edge);
    const side = -dy * (x - this.width / 2) + dx * (y - this.height / 2) < 0 ? -1 : 1;
    const [outX, outY] = [(-side * dy) / shown, (side * dx) / shown];
    const every = Math.ceil((axis === 0 ? 18 : 34) / (this.step * this.scale * shown));
    for (const tick of this.ticks(axis).filter((t) => Math.round(t / this.step) % every === 0)) {
      const [tx, ty] = this.project(edge.with(axis, tick));
      this.text(tick.toLocaleString("en", { maximumSignificantDigits: 12 }).replace("-", "−"), tx + 22 * outX, ty + 13 * outY, "#566270");
    }
    const slant = axis === 0 ? -Math.PI / 2 : Math.atan(dy / dx);
    this.text(this.labels[axis], x + 54 * outX, y + 38 * outY, "#1f2933", slant);
  }

  text(words, x, y, colour, slant = 0) {
    const { pen } = this;
    pen.save();
    pen.translate(x, y);
    pen.rotate(slant);
    Object.assign(pen, { font: "13px system-ui, sans-serif", fillStyle: colour });
    Object.assign(pen, { strokeStyle: "white", lineWidth: 4 }); // a halo, for where a path crosses
    pen.setLineDash([]);
    pen.strokeText(words, 0, 0);
    pen.fillText(words, 0, 0);
    pen.restore();
  }

  line(points, colour, width = 1, dash = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.setLineDash(dash);
    pen.beginPath();
    for (const point of points) pen.lineTo(...this.project(point));
    pen.stroke();
  }

  // Like `line`, for a path that may leave the box. It is cut off a little outside.
  lineWithin(points, ...look) {
    let piece = [];
    const near = points.map((point) => this.holds(point));
    for (const [at, point] of points.entries()) {
      if (near[at]) piece.push(...(at && !near[at - 1] ? [this.edge(point, points[at - 1])] : []), point);
      else if (piece.length) this.line([...piece.splice(0), this.edge(points[at - 1], point)], ...look);
    }
    this.line(piece, ...look);
  }

  holds(point) {
    return point.every((part, k) => Math.abs(part - this.centre[k]) <= 1.1 * this.half[k]);
  }

  // Where the line from a point that the box holds to one that it does not is cut off.
  edge(inside, outside) {
    const room = (k) => this.centre[k] + Math.sign(outside[k] - inside[k]) * 1.1 * this.half[k] - inside[k];
    const share = Math.min(...[0, 1, 2].map((k) => Math.abs(room(k) / (outside[k] - inside[k])) || 1));
    return inside.map((part, k) => part + share * (outside[k] - part));
  }

  // A sign at a point, such as a cross, with an optional label under it.
  sign(point, glyph, colour, label = "") {
    const [x, y] = this.project(point);
    this.text(glyph, x, y, colour);
    this.text(label, x, y + 15, colour);
  }

  // A labelled dot. `rise` puts the label above it, or below if negative.
  dot(point, colour, label, rise) {
    if (!this.holds(point)) return;
    const { pen } = this, [x, y] = this.project(point);
    this.line([point, this.shadow(point)], "#c3cad1", 1, [2, 3]);
    pen.beginPath();
    pen.arc(x, y, rise > 0 ? 4.5 : 7, 0, 2 * Math.PI);
    pen.fillStyle = colour;
    pen.fill();
    this.text(label, x, y - rise, colour);
  }

  shadow(point) {
    return point.with(0, this.far[0]);
  }
}
