// A spline or a kernel model as a sum of terms (see feeding.py, and kernels/functions.py).

const MOST_CACHED_COLUMNS = 500

function sobolev(x, z) {
  const inside = Math.min(Math.max(x, 0), 1)
  const [k1x, k1z, square] = [inside - 0.5, z - 0.5, (Math.abs(inside - z) - 0.5) ** 2]
  const [k2z, k3z] = [(k1z ** 2 - 1 / 12) / 2, (k1z * (k1z ** 2 - 1 / 4)) / 6]
  const value = k1x * k1z + ((k1x ** 2 - 1 / 12) / 2) * k2z - (square * (square - 0.5) + 7 / 240) / 24
  return value + (x - inside) * (k1z + k1x * k2z + k3z)
}

// Each kernel starts from a value, folds in one dimension at a time, and finishes.
const KERNELS = {
  "radial": [0, (sum, x, z) => sum + (x - z) ** 2, (sum, {gamma}) => Math.exp(-gamma * sum)],
  "polynomial": [0, (sum, x, z) => sum + x * z, (sum, {offset, degree}) => (offset + sum) ** degree],
  "smoothing-spline": [1, (product, x, z) => product * (1 + sobolev(x, z)), (product) => product - 1],
}

function kernelColumn(model, columns, row) {
  const [start, fold, finish] = KERNELS[model.name]
  const values = new Float64Array(columns[0].length).fill(start)
  columns.forEach((column, d) => {
    const [shift, unit] = [model.shift[d], model.unit[d]]
    const z = (model.centres[d][row] - shift) / unit
    for (let i = 0; i < values.length; i++) values[i] = fold(values[i], (column[i] - shift) / unit, z)
  })
  return values.map((value) => finish(value, model))
}

// The curve at a fractional position among the breakpoints. `coef` maps a place to its coefficient.
function blend(terms, position, order) {
  const curve = {polynomial: new Float64Array(order), coef: new Map(), sides: [], share: position % 1}
  for (const [row, weight] of [[Math.floor(position), 1 - curve.share], [Math.ceil(position), curve.share]]) {
    if (weight === 0) continue
    for (let k = 0; k < order; k++) curve.polynomial[k] += weight * terms.polynomial[row * order + k]
    const side = []
    for (let entry = terms.starts[row]; entry < terms.starts[row + 1]; entry++) {
      const place = terms.places[terms.which[entry]]
      curve.coef.set(place, (curve.coef.get(place) ?? 0) + weight * terms.coef[entry])
      side.push(place)
    }
    curve.sides.push(side)
  }
  return curve
}

// The knots, or the rows of the support vectors. Free knots slide from one breakpoint's to the next's.
function placesOf({coef, sides, share}, {order}) {
  if (order < 3) return [...coef.keys()]
  const [before, after = before] = sides
  if (before.length !== after.length) return share < 0.5 && before.length ? before : after
  return before.map((knot, j) => knot + share * (after[j] - knot))
}

// f at points given as one array a dimension. The kernel's columns are kept on `columns`.
function evaluate(model, {polynomial, coef}, columns) {
  const [x] = columns
  const f = new Float64Array(x.length)
  if (model.name === "spline") {
    for (let i = 0; i < f.length; i++) f[i] = polynomial.reduceRight((sum, c) => sum * (x[i] - model.origin) + c)
    for (const [knot, jump] of coef) {
      for (let i = 0; i < f.length; i++) {
        const past = x[i] - knot
        if (past >= 0) f[i] += jump * (model.order === 1 ? 1 : model.order === 2 ? past : past * past * (model.order === 3 ? 1 / 2 : past / 6))
      }
    }
    return f
  }
  if (!columns.cache || columns.cache.size > MOST_CACHED_COLUMNS + coef.size) columns.cache = new Map()
  f.fill(polynomial[0])
  for (const [row, weight] of coef) {
    if (!columns.cache.has(row)) columns.cache.set(row, kernelColumn(model, columns, row))
    const column = columns.cache.get(row)
    for (let i = 0; i < f.length; i++) f[i] += weight * column[i]
  }
  return f
}
