// Free drift in the scenario's own dynamics, by Runge-Kutta steps, so that it can start at any row.
const sum = (a, b, factor = 1) => a.map((part, k) => part + factor * b[k]);
const inner = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const outer = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unitOf = (a) => a.map((part) => part / Math.sqrt(inner(a, a)));

// The dynamic pressure at the velocity `through` the air, in the direction that it pushes.
function pressure(air, radius, through) {
  const density = Math.min(air.density * Math.exp((air.radius - radius) / air.scale_height), 10);
  return through.map((part) => -0.5 * density * Math.hypot(...through) * part);
}

// The relative state, then the orbit's radius in semi-major axes, its rate, and the argument of latitude.
function linearDrift({ rate: n, eccentricity: e, relative, places, air }, row) {
  const rates = ([x, y, z, vx, vy, vz, radius, climb, latitude]) => {
    const turn = (n * Math.sqrt(1 - e * e)) / radius ** 2, tide = (n * n) / radius ** 3;
    const spinUp = (-2 * turn * climb) / radius;
    const ax = 2 * turn * vy + spinUp * y + (turn * turn + 2 * tide) * x;
    const ay = -2 * turn * vx - spinUp * x + (turn * turn - tide) * y;
    let push = [ax, ay, -tide * z];
    if (air) {
      const { semi_major_axis: axis, inclination: tilt, spin } = air, distance = axis * radius;
      const along = turn - spin * Math.cos(tilt), across = spin * Math.sin(tilt) * Math.cos(latitude);
      const through = [axis * climb, distance * along, distance * across];
      push = sum(push, pressure(air, distance, through), air.pursuer - air.evader);
    }
    return [vx, vy, vz, ...push, climb, radius * (turn * turn - tide), turn];
  };
  const values = [...relative[row], ...(places[row] ?? [1, 0]), air?.latitude[row] ?? 0];
  return { values, rates, position: (values) => values.slice(0, 3) };
}

// The evader's inertial state, then the pursuer's.
function inertialDrift({ mu, oblateness, relative, evader, air }, row) {
  const axesOf = (state) => {
    const radial = unitOf(state.slice(0, 3)), normal = unitOf(outer(state, state.slice(3)));
    return [radial, outer(normal, radial), normal];
  };
  const fall = (state, area) => {
    const square = inner(state, state), bulge = oblateness / square, polar = (5 * state[2] ** 2) / square;
    const pull = [1, 1, 3].map((term, k) => (-mu * state[k] * (1 + bulge * (term - polar))) / square ** 1.5);
    const velocity = state.slice(3, 6), through = air && sum(velocity, [state[1], -state[0], 0], air.spin);
    return [...velocity, ...(air ? sum(pull, pressure(air, Math.sqrt(square), through), area) : pull)];
  };
  const own = evader[row], axes = axesOf(own), [x, y, z, vx, vy, vz] = relative[row];
  const turn = inner(own.slice(3), axes[1]) / inner(own, axes[0]);
  const inertial = (parts) => axes.reduce((total, axis, k) => sum(total, axis, parts[k]), [0, 0, 0]);
  return {
    values: [...own, ...sum(own, [...inertial([x, y, z]), ...inertial([vx - turn * y, vy + turn * x, vz])])],
    rates: (values) => [...fall(values, air?.evader), ...fall(values.slice(6), air?.pursuer)],
    position: (values) => axesOf(values).map((axis) => inner(axis, sum(values.slice(6), values, -1))),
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
