// Repeats Predictor.predict (auditor/fitting/prediction.py) from what Predictor.as_json gives.
// metamodelPredictor(spec) returns a function from the factors' values to {value, low, high}.
function metamodelPredictor(spec) {
  "use strict";
  const JITTER = 1e-13; // as in auditor/stats/surrogates/gaussian_process.py

  const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
  const clip = (value, low, high) => Math.min(Math.max(value, low ?? -Infinity), high ?? Infinity);

  function interpolate(x, knots, heights) {
    const above = knots.findIndex((knot) => knot > x);
    if (above <= 0) return heights[above === 0 ? 0 : heights.length - 1];
    const along = (x - knots[above - 1]) / (knots[above] - knots[above - 1]);
    return heights[above - 1] + along * (heights[above] - heights[above - 1]);
  }

  function forward(warp, y) {
    let distance = (y - warp.pole) / warp.unit;
    if (warp.power !== 1) distance = Math.max(distance, warp.nearest);
    const bent = warp.power === 0 ? Math.log(distance) : distance ** warp.power;
    return (bent - warp.center) / warp.spread;
  }

  function back(warp, latent) {
    let distance = warp.center + warp.spread * latent;
    if (warp.power === 0) distance = Math.exp(Math.min(distance, 100));
    else if (warp.power !== 1) distance = Math.max(distance, 0) ** (1 / warp.power);
    return clip(warp.pole + warp.unit * distance, warp.floor, warp.ceiling);
  }

  // Of a point with each fitted run. A shorter trend has zeros in its last terms.
  function covariances(member, point, trend) {
    return member.points.map((run, i) => {
      const r = Math.sqrt(5 * run.reduce((sum, value, j) => sum + (value - point[j]) ** 2, 0));
      return (1 + r + (r * r) / 3) * Math.exp(-r) + dot(trend, member.trend[i]);
    });
  }

  function terms(member, x) {
    const scaled = x.map((value, j) =>
      member.widths[j] > 0 ? Math.asinh((value - member.pivots[j]) / member.widths[j]) : value);
    const onCurves = member.curves.map(([j, knots, heights]) => interpolate(x[j], knots, heights));
    const seen = [...scaled, ...onCurves].map((v, j) => (v - member.center[j]) / member.spread[j]);
    const trend = [member.constant, ...member.toTrend.map((row) => dot(row, seen))];
    const point = member.toInputs.map((row) => dot(row, seen));
    return { trend, cross: covariances(member, point, trend) };
  }

  function solveLower(factor, right) {
    const solution = [];
    factor.forEach((row, i) => solution.push((right[i] - dot(solution, row)) / row[i]));
    return solution;
  }

  function cholesky(member) {
    const matrix = member.points.map((run, i) => covariances(member, run, member.trend[i]));
    const nugget = member.nugget + JITTER * matrix.reduce((sum, row, i) => sum + row[i], 0);
    const factor = [];
    matrix.forEach((row, i) => {
      const before = solveLower(factor, row);
      factor.push([...before, Math.sqrt(row[i] + nugget - dot(before, before))]);
    });
    return factor;
  }

  const lead = spec.members[0];
  let factor = null; // cubic in the runs, so it waits for the first prediction

  // The mean at x, and the two ends of its interval.
  function estimate(x) {
    factor ??= cholesky(lead);
    const each = spec.members.map((member) => terms(member, x));
    const means = spec.members.map((member, i) => back(member.warp, dot(each[i].cross, member.weights)));
    const value = dot(spec.weights, means);
    const { trend, cross } = each[0];
    const explained = solveLower(factor, cross);
    const left = Math.max(1 + dot(trend, trend) - dot(explained, explained), 0);
    const margin = spec.critical * Math.sqrt(lead.signal * left + lead.noise);
    const latent = forward(lead.warp, value);
    return { value, ends: [back(lead.warp, latent - margin), back(lead.warp, latent + margin)] };
  }

  return function predict(values) {
    const x = values.flatMap((value, j) =>
      spec.levels[j].length ? spec.levels[j].map((level) => +(level === Math.round(value))) : value);
    const own = estimate(x);
    // A step may lie anywhere between two UA runs, so a point there may be on either side.
    const steps = spec.steps.filter(([j, before, after]) => before < x[j] && x[j] < after);
    const sides = [[...x], [...x]];
    for (const [j, before, after] of steps) [sides[0][j], sides[1][j]] = [before, after];
    const ends = [own.value, ...(steps.length ? sides.flatMap((side) => estimate(side).ends) : own.ends)];
    const bounded = (y) => clip(y, spec.floor, spec.ceiling);
    return { value: bounded(own.value), low: bounded(Math.min(...ends)), high: bounded(Math.max(...ends)) };
  };
}
