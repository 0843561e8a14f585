// The flight in a Scene, and the controls that turn it and move through time.
const [canvas, slider, play, centring, reset, readout, drifting] =
  ["view", "time", "play", "origin", "reset", "readout", "drift"].map((id) => document.getElementById(id));
const flight = JSON.parse(document.getElementById("flight").textContent);
const scene = new Scene(canvas, flight.axes.map((name) => `${name} (${flight.unit})`));
const PLAYING_TIME = 12000; // ms
let pursuer, evader, playing = 0;

function choosePaths() {
  evader = centring.value === "orbit" ? flight.evader : flight.position.map(() => [0, 0, 0]);
  pursuer = flight.position.map((point, row) => point.map((part, k) => part + evader[row][k]));
  const swept = flight.body ? [-1, 1].map((side) => Array(3).fill(side * flight.body.sweep)) : [];
  const still = flight.shapes.filter((shape) => !shape.turns).flatMap((shape) => shape.lines.flat());
  const rules = centring.value === "orbit" ? [] : [...still, ...swept];
  scene.enclose(centring.value === "near" ? [[0, 0, 0], ...rules] : pursuer.concat(evader, rules));
  draw();
}

function metric(value, unit) {
  if (unit === "m" && value > 0 && value < 1e-3) return `${value.toExponential(2)} m`;
  const prefixes = [[1e3, "k"], [1, ""], [1e-3, "m"], [1e-6, "µ"], [1e-9, "n"]];
  const [size, prefix] = prefixes.find(([least]) => value >= least) ?? [1, ""];
  return `${+(value / size).toPrecision(4)} ${prefix}${unit}`;
}

// The rules move with the evader, so about its coasting orbit they are drawn where it is now.
function drawRules(now) {
  const turned = (point) => flight.body.axes[now].reduce((total, axis, k) => sum(total, axis, point[k]), [0, 0, 0]);
  for (const { name, colour, lines, solid, turns } of flight.shapes) {
    const moved = (line) => line.map((point) => sum(turns ? turned(point) : point, evader[now]));
    const named = centring.value === "near" && name !== "Aim" ? name : "";
    if (lines[0].length === 1) scene.sign(moved(lines[0])[0], name === "Aim" ? "+" : "◆", colour, named);
    else {
      for (const line of lines) scene.lineWithin(moved(line), `${colour}b0`, 1, solid ? [] : [4, 3]);
      scene.sign(moved(lines.flat()).reduce((a, b) => (b[0] < a[0] ? b : a)), "", colour, named);
    }
  }
}

function drawBodyAxes(now) {
  const colour = flight.colours.evader, length = 0.6 * flight.body.sweep;
  for (const [k, axis] of flight.body.axes[now].entries()) {
    scene.lineWithin([evader[now], sum(evader[now], axis, length)], colour, 2);
    if (length * scene.scale > 30) scene.sign(sum(evader[now], axis, 1.1 * length), "xyz"[k], colour);
  }
}

function drawBreachesAndDrift(now) {
  const { colours } = flight;
  for (const stretch of flight.breaches) scene.lineWithin(stretch, colours.breach, 3.5);
  for (const point of flight.worst.filter((p) => scene.holds(p))) scene.sign(point, "✖", colours.breach);
  if (!drifting.checked || now === flight.time.length - 1) return;
  const points = freeDrift(flight.drift, now).map((point) => point.map((part) => part / flight.unit_size));
  scene.lineWithin(points, colours.drift, 1.5, [5, 4]);
}

function drawHalo(flags, now, colour, width) {
  for (let first = flags.indexOf(1); first >= 0 && first < now; ) {
    const free = flags.indexOf(0, first), last = free < 0 ? now : Math.min(free, now);
    scene.lineWithin(pursuer.slice(first, last + 1), `${colour}90`, width);
    first = flags.indexOf(1, last + 1);
  }
}

function draw() {
  const { time, colours, saturated, filtered } = flight;
  const wanted = (slider.value / slider.max) * time.at(-1);
  const now = time.findLastIndex((t) => t <= wanted);
  scene.begin();
  for (const path of [evader, pursuer]) scene.lineWithin(path.map((point) => scene.shadow(point)), "#c3cad1");
  drawRules(now);
  if (flight.body) drawBodyAxes(now);
  drawHalo(filtered, now, colours.filtered, 14);
  drawHalo(saturated, now, colours.full, 8);
  for (const [path, colour, dash] of [[evader, colours.evader, [7, 4]], [pursuer, colours.pursuer, []]]) {
    scene.lineWithin(path.slice(now), `${colour}45`, 1.5, dash);
    scene.lineWithin(path.slice(0, now + 1), colour, 2.5, dash);
  }
  if (centring.value !== "orbit") drawBreachesAndDrift(now);
  const [start, here] = [scene.project(pursuer[0]), scene.project(pursuer[now])];
  const apart = Math.hypot(start[0] - here[0], start[1] - here[1]) > 45;
  scene.dot(pursuer[0], "#66727f", apart ? "Start" : "", 14);
  scene.dot(evader[now], colours.evader, flight.names.evader, -18);
  scene.dot(pursuer[now], colours.pursuer, flight.names.pursuer, 18);
  readout.textContent = [
    `Time ${time[now].toLocaleString("en", { maximumSignificantDigits: 7 })} s`,
    `Range ${metric(flight.range[now], "m")}`,
    `Speed ${metric(flight.speed[now], "m/s")}`,
    `Thrust ${metric(flight.thrust[now], "m/s²")}${saturated[now] ? " (saturated)" : ""}`,
    ...(filtered[now] ? ["Safety filter"] : []),
  ].join("   ·   ");
}

function turn(right, down) {
  scene.yaw -= right;
  scene.pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, scene.pitch + down));
  draw();
}

function pause() {
  cancelAnimationFrame(playing);
  [playing, play.textContent] = [0, "Play"];
}

play.onclick = () => {
  if (playing) return pause();
  const start = performance.now() - ((slider.value / slider.max) % 1) * PLAYING_TIME;
  const advance = () => {
    slider.value = ((performance.now() - start) / PLAYING_TIME) * slider.max;
    draw();
    if (slider.value === slider.max) pause();
    else playing = requestAnimationFrame(advance);
  };
  play.textContent = "Pause";
  advance();
};
slider.oninput = () => (pause(), draw());
reset.onclick = () => (scene.resetView(), draw());
centring.onchange = choosePaths;
drifting.onchange = draw;
canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
canvas.onpointermove = (event) => {
  if (canvas.hasPointerCapture(event.pointerId)) turn(event.movementX / 150, event.movementY / 150);
};
canvas.onkeydown = (event) => {
  const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  if (!way) return;
  event.preventDefault();
  turn(0.1 * way[0], 0.1 * way[1]);
};
// The wheel zooms only once the view is clicked, so that it does not trap a reader who is scrolling.
canvas.onwheel = (event) => {
  if (document.activeElement !== canvas) return;
  event.preventDefault();
  scene.zoom = Math.max(0.5, Math.min(20, scene.zoom * Math.exp(-event.deltaY / 600)));
  draw();
};
window.onresize = draw;
choosePaths();
