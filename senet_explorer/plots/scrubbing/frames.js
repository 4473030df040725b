// The solution at a cursor, from a track (see tracks.py) and the rows (see rows.py).

const STRAIGHTEN = {linear: (v) => v, reciprocal: (v) => -1 / v, log: Math.log}
const FLOAT32_ERROR = 2 ** -22

function agrees(wanted, cursor) {
  return Object.entries(wanted).every(([name, value]) => cursor[name] === value)
}

function covers(track, value) {
  return value >= track.values[0] && (track.open_ended || value <= track.values.at(-1))
}

// How many of the ascending values are at most `value`.
function countUpTo(values, value) {
  let [low, high] = [0, values.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (values[middle] <= value) low = middle + 1
    else high = middle
  }
  return low
}

// The breakpoints on either side of `value`, and how far it is from the first to the second.
function locate({values, spacing}, value) {
  const before = Math.max(countUpTo(values, value) - 1, 0)
  const after = Math.min(before + 1, values.length - 1)
  // From 0, which neither scale reaches, a grid is linear and an exact path stands still.
  if (values[before] === 0 && spacing === "reciprocal") return [before, after, Number(value > 0)]
  const [a, b, t] = [values[before], values[after], value].map(STRAIGHTEN[values[before] === 0 ? "linear" : spacing])
  return [before, after, b > a ? Math.max((t - a) / (b - a), 0) : 0]
}

// The coefficients at one breakpoint, in the order of `columns`. Those past its end are 0.
function breakpoint({coef, columns, head = 0, narrow = 0}, i) {
  const start = i < head ? i * narrow : head * narrow + (i - head) * columns.length
  // Bokeh's arrays have no working `subarray`.
  return new Float32Array(coef.buffer, coef.byteOffset + 4 * start, i < head ? narrow : columns.length)
}

function interpolate(track, value) {
  const {values, columns} = track
  const [before, after, share] = locate(track, value)
  const mix = (left, right) => (1 - share) * left + share * right

  const coef = new Float64Array(track.features)
  const [left, right] = [breakpoint(track, before), breakpoint(track, after)]
  for (let k = 0; k < left.length; k++) coef[columns[k]] = (1 - share) * left[k]
  for (let k = 0; k < right.length; k++) coef[columns[k]] += share * right[k]
  const readings = {}
  for (const [name, row] of Object.entries(track.readings)) {
    // It is lambda1 / lambda2 that is linear in 1 / lambda2.
    readings[name] = name === "lambda1" && track.spacing === "reciprocal"
      ? value * mix(row[before] / values[before], row[after] / values[after])
      : mix(row[before], row[after])
  }
  return {coef, intercept: mix(track.intercept[before], track.intercept[after]), readings}
}

// A function from a place in `columns` to that coefficient at each of `values`.
function curvesOf(track, values) {
  const places = Array.from(values, (value) => locate(track, value))
    .map(([before, after, share]) => [breakpoint(track, before), breakpoint(track, after), share])
  return (k) => Float64Array.from(places, ([left, right, share]) => (1 - share) * (left[k] ?? 0) + share * (right[k] ?? 0))
}

// For each of the `columns`, its value of largest size.
function peaksOf(track) {
  const peaks = new Float32Array(track.columns.length)
  for (let i = 0; i < track.values.length; i++) {
    const row = breakpoint(track, i)
    for (let k = 0; k < row.length; k++) if (Math.abs(row[k]) > Math.abs(peaks[k])) peaks[k] = row[k]
  }
  return peaks
}

function huber(size, knot) {
  const inner = Math.min(size, knot)
  return inner * (size - inner / 2)
}

const LOSSES = {
  "check": (y, f, {tau}) => Math.max(tau * (y - f), (tau - 1) * (y - f)),
  "hinge": (y, f) => Math.max(0, 1 - y * f),
  "squared": (y, f) => (y - f) ** 2 / 2,
  "huber": (y, f, {knot}) => huber(Math.abs(y - f), knot),
  "squared-hinge": (y, f) => Math.max(0, 1 - y * f) ** 2 / 2,
  "huberized-hinge": (y, f, {knot}) => huber(Math.max(0, 1 - y * f), 1 - knot),
  "logistic": (y, f) => Math.max(0, -y * f) + Math.log1p(Math.exp(-Math.abs(f))),
  "poisson": (y, f) => Math.exp(f) - y * f,
}

// The linear predictor of each row, and the rows on the elbow to within rounding.
function predict(rows, {coef, intercept}) {
  const n = rows.y.length
  const fitted = new Float64Array(n)
  const rounding = new Float64Array(n)
  const {columns} = rows
  let [offset, offsetSize] = [intercept, 0]
  for (let j = 0; j < coef.length; j++) {
    if (coef[j] === 0) continue
    offset += coef[j] * rows.centre[j]
    offsetSize += Math.abs(coef[j] * rows.centre[j])
    for (let i = 0; i < n; i++) {
      const term = coef[j] * columns[j * n + i]
      fitted[i] += term
      rounding[i] += Math.abs(term)
    }
  }
  const elbow = []
  for (let i = 0; i < n; i++) {
    fitted[i] += offset
    const tolerance = FLOAT32_ERROR * (rounding[i] + offsetSize) + 1e-12 * Math.abs(rows.y[i])
    if (rows.has_elbow && !rows.held_out[i] && Math.abs(rows.y[i] - fitted[i]) <= tolerance) elbow.push(i)
  }
  return {fitted, elbow}
}

function scores(rows, fitted, cursor) {
  const settings = {...rows.loss, ...cursor}
  const [mass, loss, wrong] = [[0, 0], [0, 0], [0, 0]]
  rows.y.forEach((y, i) => {
    const [part, weight] = [rows.held_out[i], rows.weights[i]]
    mass[part] += weight
    loss[part] += weight * LOSSES[rows.loss.name](y, fitted[i], settings)
    wrong[part] += weight * ((fitted[i] > 0) !== (y > 0))
  })
  return {
    training_loss: loss[0] / mass[0],
    held_out_loss: loss[1] / mass[1],
    held_out_error: rows.classes ? wrong[1] / mass[1] : NaN,
  }
}

function largestSize(values) {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0)
}

function tiedAtMaximum(coef) {
  const sizes = coef.map(Math.abs)
  const threshold = largestSize(sizes) * (1 - FLOAT32_ERROR)
  return [...sizes.keys()].filter((j) => sizes[j] > 0 && sizes[j] >= threshold)
}

// Adds what follows from the coefficients. What the server has worked out takes precedence.
function completed(solution, rows, cursor) {
  const {coef} = solution
  const readings = {non_zeros: coef.reduce((count, value) => count + (value !== 0), 0)}
  const derived = {fitted: null, elbow: [], tied: []}
  if (rows?.centre.length === coef.length) {
    Object.assign(derived, predict(rows, solution))
    Object.assign(readings, scores(rows, derived.fitted, cursor))
    readings.s = coef.reduce((sum, value, j) => sum + rows.l1_weights[j] * Math.abs(value), 0)
    if (cursor.lambda_inf > 0) derived.tied = tiedAtMaximum(coef)
  }
  return {...derived, ...solution, readings: {...readings, ...solution.readings}}
}

// A round limit for `size`. It shrinks only when `mayShrink`, so that axes hold still under a drag.
function steadyLimit(limit, size, mayShrink) {
  if (size === 0 || (size <= limit && !(mayShrink && size < limit / 2))) return limit
  const unit = 10 ** Math.floor(Math.log10(size))
  const room = mayShrink ? 1.05 : 1.6
  return unit * [1.2, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20].find((step) => step * unit >= room * size)
}
