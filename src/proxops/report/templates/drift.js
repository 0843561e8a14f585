// Free drift in the scenario's own dynamics, by Runge-Kutta steps, so that it can start at any row.
const sum = (a, b, factor = 1) => a.map((part, k) => part + factor * b[k]);
const inner = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const outer = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unitOf = (a) => a.map((part) => part / Math.sqrt(inner(a, a)));

// The perturbing forces on the pursuer less those on the evader, in RTN, from their table.
function perturbation(forces, time) {
  if (!forces) return [0, 0, 0];
  const place = time / forces.step, at = Math.min(Math.floor(place), forces.net.length - 2);
  return sum(forces.net[at], sum(forces.net[at + 1], forces.net[at], -1), place - at);
}

// The relative state, then the orbit's radius in semi-major axes, its rate, and the time.
function linearDrift({ rate: n, eccentricity: e, relative, places, forces, time }, row) {
  const rates = ([x, y, z, vx, vy, vz, radius, climb, now]) => {
    const turn = (n * Math.sqrt(1 - e * e)) / radius ** 2, tide = (n * n) / radius ** 3;
    const spinUp = (-2 * turn * climb) / radius;
    const ax = 2 * turn * vy + spinUp * y + (turn * turn + 2 * tide) * x;
    const ay = -2 * turn * vx - spinUp * x + (turn * turn - tide) * y;
    const push = sum([ax, ay, -tide * z], perturbation(forces, now));
    return [vx, vy, vz, ...push, climb, radius * (turn * turn - tide), 1];
  };
  const values = [...relative[row], ...(places[row] ?? [1, 0]), time?.[row] ?? 0];
  return { values, rates, position: (values) => values.slice(0, 3) };
}

// The evader's inertial state, then the pursuer's, then the time.
function inertialDrift({ mu, oblateness, relative, evader, forces, time }, row) {
  const axesOf = (state) => {
    const radial = unitOf(state.slice(0, 3)), normal = unitOf(outer(state, state.slice(3)));
    return [radial, outer(normal, radial), normal];
  };
  const fall = (state, push) => {
    const square = inner(state, state), bulge = oblateness / square, polar = (5 * state[2] ** 2) / square;
    const pull = [1, 1, 3].map((term, k) => (-mu * state[k] * (1 + bulge * (term - polar))) / square ** 1.5);
    return [...state.slice(3, 6), ...sum(pull, push)];
  };
  const own = evader[row], axes = axesOf(own), [x, y, z, vx, vy, vz] = relative[row];
  const turn = inner(own.slice(3), axes[1]) / inner(own, axes[0]);
  const inertial = (parts, frame = axes) => frame.reduce((total, axis, k) => sum(total, axis, parts[k]), [0, 0, 0]);
  return {
    values: [...own, ...sum(own, [...inertial([x, y, z]), ...inertial([vx - turn * y, vy + turn * x, vz])]), time?.[row] ?? 0],
    rates: (values) => {
      const push = inertial(perturbation(forces, values[12]), axesOf(values));
      return [...fall(values, [0, 0, 0]), ...fall(values.slice(6), push), 1];
    },
    position: (values) => axesOf(values).map((axis) => inner(axis, sum(values.slice(6, 9), values, -1))),
  };
}

// Positions in RTN metres, from `row` on.
function freeDrift(drift, row) {
  let { values, rates, position } = (drift.evader ? inertialDrift : linearDrift)(drift, row);
  const count = Math.max(Math.ceil(drift.duration / drift.step), 20), step = drift.duration / count;
  const points = [position(values)];
  while (points.length <= Math.min(count, 40000)) {
    const k1 = rates(values), k2 = rates(sum(values, k1, step / 2));
    const k3 = rates(sum(values, k2, step / 2)), k4 = rates(sum(values, k3, step));
    values = sum(values, sum(sum(k1, k4), sum(k2, k3), 2), step / 6);
    points.push(position(values));
  }
  return points;
}
