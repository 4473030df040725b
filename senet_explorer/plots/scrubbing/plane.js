// The solution anywhere on the plane of s and the second weight, blended from its rows (see plane.py).

// Undoes `_differenced`, for `count` points of `width` features that start at `at`.
function undifferenced(bytes, at, count, width) {
  const [twice, size] = [bytes[at], count * width]
  const codes = new Int16Array(size)
  for (let k = 0, step = 0; k < size; k++) {
    const folded = bytes[at + 1 + k] | (bytes[at + 1 + size + k] << 8)
    step = ((folded >> 1) ^ -(folded & 1)) + (twice && k % width ? step : 0)
    codes[k] = step + (k < width ? 0 : codes[k - width])
  }
  return codes
}

async function unpackPlane(packed) {
  const stream = new Blob([packed.codes]).stream().pipeThrough(new DecompressionStream("deflate"))
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer())
  const [s, unit, intercept, lambda1] = [packed.s, packed.unit, packed.intercept, packed.lambda1].map((all) => [...all])
  let at = 0
  const rows = Array.from(packed.counts, (count, r) => {
    const codes = undifferenced(bytes, at, count, packed.features)
    at += 1 + 2 * codes.length
    return {
      codes, weight: packed.weights[r], open_ended: Boolean(packed.finished[r]), spacing: "linear",
      values: s.splice(0, count), unit: unit.splice(0, count),
      intercept: intercept.splice(0, count * (packed.outputs ?? 1)), lambda1: lambda1.splice(0, count),
    }
  }).sort((a, b) => a.weight - b.weight)
  return {...packed, rows, values: rows.map((row) => row.weight), spacing: "log"}
}

// The rows that a weight is blended from, each with its share.
function rowsAround(plane, weight) {
  const [before, after, share] = locate(plane, weight)
  return [[plane.rows[before], 1 - share], [plane.rows[after], share]].filter(([, part]) => part > 0)
}

// Null where the plane does not reach.
function onPlane(plane, s, weight) {
  if (s == null || !covers(plane, weight)) return null
  const width = plane.features
  const found = {coef: new Float64Array(width), readings: {lambda1: 0}}
  const points = []
  for (const [row, part] of rowsAround(plane, weight)) {
    if (!covers(row, s)) return null
    const [before, after, share] = locate(row, s)
    for (const [i, mix] of [[before, part * (1 - share)], [after, part * share]]) {
      const factor = mix * row.unit[i]
      for (let j = 0; j < width; j++) found.coef[j] += factor * row.codes[i * width + j]
      points.push([row, i, mix])
      found.readings.lambda1 += mix * row.lambda1[i]
    }
  }
  return {...found, intercept: interceptOf(plane.outputs, points)}
}

// A cut through the plane along one slider, in the form of a track, for that slider's path plot.
function sectionOf(plane, name, cursor) {
  const {[name]: _, ...fixed} = cursor
  const [alongS, weight] = [name === "s", cursor[plane.second]]
  const rows = alongS && covers(plane, weight) ? rowsAround(plane, weight).map(([row]) => row) : []
  const marks = alongS ? Float64Array.from(new Set(rows.flatMap((row) => row.values))).sort() : plane.values
  const points = Array.from(marks, (value) => [value, alongS ? onPlane(plane, value, weight) : onPlane(plane, cursor.s, value)])
    .filter(([, found]) => found)
  if (points.length < 2) return null
  const columns = Int32Array.from(points[0][1].coef.keys()).filter((j) => points.some(([, {coef}]) => coef[j] !== 0))
  const coef = new Float32Array(points.length * columns.length)
  points.forEach(([, found], i) => columns.forEach((j, k) => (coef[i * columns.length + k] = found.coef[j])))
  return {
    coef, columns, fixed, features: plane.features, values: points.map(([value]) => value), stops: [], readings: {},
    intercept: points.flatMap(([, found]) => found.intercept), outputs: plane.outputs, spacing: alongS ? "linear" : "log",
    open_ended: alongS && rows.every((row) => row.open_ended), heading: "interpolated",
  }
}
