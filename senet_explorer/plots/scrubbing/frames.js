// The solution at a cursor, from a track (see tracks.py) and the rows (see rows.py).

const STRAIGHTEN = {linear: (v) => v, reciprocal: (v) => -1 / v, log: Math.log}
const FLOAT32_ERROR = 2 ** -22
// Margins this close are a tie, which goes to the earlier class, as in losses/__init__.py.
const TIE = 1e-10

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
  return {coef, intercept: interceptOf(track.outputs, [[track, before, 1 - share], [track, after, share]]), readings}
}

// A mix of the intercepts at some points of some tracks: a number, or one for each of several predictors.
function interceptOf(count = 1, points) {
  const each = Array.from({length: count}, (_, c) => (
    points.reduce((sum, [track, i, share]) => sum + share * track.intercept[i * count + c], 0)
  ))
  return count > 1 ? each : each[0]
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
  "exponential": (y, f) => Math.exp(-y * f),
  "maximum": (y, f) => Math.abs(y - f),
  "psi": (y, f, {tau}) => Math.max(0, 1 - y * f) - tau * Math.max(0, -y * f),
}

// The browser does not know a loss of the user's own.
const rowLoss = (rows, settings) => (y, f) => LOSSES[rows.loss.name]?.(y, f, settings) ?? NaN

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
  let level = 0
  for (let i = 0; i < n; i++) {
    fitted[i] += offset + rows.offset[i]
    if (!rows.loss.summed && !rows.held_out[i]) level = Math.max(level, Math.abs(rows.y[i] - fitted[i]))
  }
  for (let i = 0; i < n; i++) {
    const tolerance = FLOAT32_ERROR * (rounding[i] + offsetSize) + 1e-12 * Math.abs(rows.y[i])
    if (rows.classes && rows.outputs !== "joint" && Math.abs(fitted[i]) <= tolerance) fitted[i] = 0
    if (rows.loss.piecewise_linear && !rows.held_out[i] && Math.abs(Math.abs(rows.y[i] - fitted[i]) - level) <= (level ? 2 : 1) * tolerance) elbow.push(i)
  }
  return {fitted, elbow}
}

// `judge` gives a row's loss, and whether it is put in the wrong class.
function judged(rows, judge) {
  const [mass, loss, worst, wrong] = [[0, 0], [0, 0], [NaN, NaN], [0, 0]]
  rows.y.forEach((y, i) => {
    const [part, weight, [value, isWrong]] = [rows.held_out[i], rows.weights[i], judge(y, i)]
    mass[part] += weight
    loss[part] += weight * value
    wrong[part] += weight * isWrong
    if (weight > 0 && !(worst[part] >= value)) worst[part] = value
  })
  const [training_loss, held_out_loss] = rows.loss.summed ? loss.map((sum, part) => sum / mass[part]) : worst
  return {training_loss, held_out_loss, held_out_error: rows.classes ? wrong[1] / mass[1] : NaN}
}

// Each row's term of the partial likelihood, as in losses/risk_sets.py. A censored time is negative, or -0.
function partialLikelihood({y, weights, held_out, loss}, f) {
  const [values, isEvent] = [new Float64Array(y.length), (i) => 1 / y[i] > 0]
  const plus = (a, b) => Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)))
  for (const part of [0, 1]) {
    const order = [...y.keys()].filter((i) => held_out[i] === part && weights[i] > 0)
      .sort((i, j) => Math.abs(y[j]) - Math.abs(y[i]) || isEvent(i) - isEvent(j))
    for (let k = 0, later = -Infinity; k < order.length;) {
      const tied = [order[k++]]
      while (k < order.length && Object.is(y[order[k]], y[tied[0]])) tied.push(order[k++])
      const own = tied.reduce((sum, i) => plus(sum, f[i] + Math.log(weights[i])), -Infinity)
      const leaving = (loss.ties === "efron") / tied.length
      const atRisk = tied.reduce((sum, _, l) => sum + plus(later, own + Math.log1p(-l * leaving)), 0)
      for (const i of tied.filter(isEvent)) values[i] = atRisk / tied.length - f[i]
      later = plus(later, own)
    }
  }
  return values
}

function scores(rows, fitted, cursor) {
  if (rows.loss.survival) {
    const values = partialLikelihood(rows, fitted)
    return judged(rows, (y, i) => [values[i], false])
  }
  const loss = rowLoss(rows, {...rows.loss, ...cursor})
  return judged(rows, (y, i) => [loss(y, fitted[i]), (fitted[i] > TIE) !== (y > 0)])
}

function ofOnePredictor(rows, solution, settings) {
  const {fitted, elbow} = predict(rows, solution)
  return {fitted, elbow, readings: scores(rows, fitted, settings)}
}

function largestSize(values) {
  return values.reduce((most, value) => Math.max(most, Math.abs(value)), 0)
}

function tiedAtMaximum(coef) {
  const sizes = coef.map(Math.abs)
  const threshold = largestSize(sizes) * (1 - FLOAT32_ERROR)
  return [...sizes.keys()].filter((j) => sizes[j] > 0 && sizes[j] >= threshold)
}

// The coefficients of each predictor.
function partsOf(coef, count) {
  const width = coef.length / count
  return Array.from({length: count}, (_, c) => coef.subarray(c * width, (c + 1) * width))
}

// Adds what follows from the coefficients. What the server has worked out takes precedence.
function completed(solution, {rows, sliders}, cursor) {
  const {coef} = solution
  const mixed = sliders.flatMap(({name, mix = []}) => mix.map(([weight, , share]) => [weight, share * cursor[name]]))
  const readings = {non_zeros: coef.reduce((count, value) => count + (value !== 0), 0)}
  const weights = {...cursor, ...Object.fromEntries(mixed)}
  const derived = {fitted: null, elbow: [], tied: []}
  const count = rows?.count ?? 1
  if (rows && count * rows.centre.length === coef.length) {
    Object.assign(derived, (rows.outputs ? ofSeveral : ofOnePredictor)(rows, solution, {...rows.loss, ...cursor}))
    const parts = partsOf(coef, count)
    const sizes = parts.map((part, c) => part.reduce((sum, value, j) => sum + rows.l1_weights[c * part.length + j] * Math.abs(value), 0))
    // The budget holds for each pair of classes, and for all other predictors together.
    Object.assign(readings, derived.readings, {s: sizes.reduce((a, b) => (rows.outputs === "pairs" ? Math.max(a, b) : a + b))})
    if (weights.lambda_inf > 0) derived.tied = parts.flatMap((part, c) => tiedAtMaximum(part).map((j) => c * part.length + j))
  }
  return {...derived, ...solution, weights, readings: {...readings, ...solution.readings, ...Object.fromEntries(mixed)}}
}

// A round limit for `size`. It shrinks only when `mayShrink`, so that axes hold still under a drag.
function steadyLimit(limit, size, mayShrink) {
  if (size === 0 || (size <= limit && !(mayShrink && size < limit / 2))) return limit
  const unit = 10 ** Math.floor(Math.log10(size))
  const room = mayShrink ? 1.05 : 1.6
  return unit * [1.2, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20].find((step) => step * unit >= room * size)
}
