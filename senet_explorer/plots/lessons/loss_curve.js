// The training rows on the loss curve, counted by the piece of it that they lie on.

const SAMPLES = 120

// The ends of the loss's middle piece, and the names of all three.
function pieces({name, knot}) {
  if (name === "huber") return [-knot, knot, "left", "between the knots", "right"]
  if (name === "huberized-hinge") return [knot, 1, "left", "between the knots", "right"]
  const corner = name.endsWith("hinge") || name === "psi" ? 1 : 0
  return [corner, corner, "left", ["check", "hinge", "psi"].includes(name) ? "on the elbow" : name === "maximum" ? "at the largest" : "", "right"]
}

export default ({inputs, plot, line, dots, ringed, marked, counts, names, colours}) => {
  const {scrubber, rows} = inputs
  const frame = scrubber?.frame
  if (!rows || frame?.fitted?.length !== names.length || rows.y.length !== names.length) return
  const loss = rowLoss(rows, {...rows.loss, ...frame.cursor})
  const poisson = rows.loss.link === "log"
  const [low, high, ...words] = pieces(rows.loss)
  const elbow = new Set(frame.elbow)

  const place = (i) => {
    const [y, f] = [rows.y[i], frame.fitted[i]]
    const x = rows.classes ? y * f : y - (poisson ? Math.exp(f) : f)
    const side = elbow.has(i) ? 1 : x < low ? 0 : x > high || !words[1] ? 2 : 1
    return {x, y: loss(y, f) - (poisson && y > 0 ? loss(y, Math.log(y)) : 0), side, name: names[i]}
  }
  const column = (items, key) => items.map((item) => item[key])
  const training = [...names.keys()].filter((i) => !rows.held_out[i]).map(place)
  // The rows in the middle are drawn last, on top.
  training.sort((a, b) => (a.side === 1) - (b.side === 1))
  const [x, y] = [column(training, "x"), column(training, "y")]
  dots.data = {x, y, name: column(training, "name"), colour: training.map(({side}) => colours[side])}
  counts.forEach((label, side) => {
    label.text = words[side] && `${training.filter((row) => row.side === side).length} ${words[side]}`
  })

  const middle = rows.classes ? 1 : 0
  const spread = largestSize(x.map((value) => value - middle))
  const reach = (plot.reach = steadyLimit(plot.reach ?? 0, Math.max(spread, middle), frame.dragging === null) || 1)
  const even = Array.from({length: SAMPLES + 1}, (_, k) => middle + reach * ((2 * k) / SAMPLES - 1))
  const heights = even.map((at) => (rows.classes ? loss(1, at) : loss(at, 0)))
  // Each count has a Poisson curve of its own.
  line.data = poisson ? {x: [], y: []} : {x: even, y: heights}
  const top = largestSize(poisson ? y : heights) || 1
  plot.x_range.setv({start: middle - reach, end: middle + reach})
  plot.y_range.setv({start: -0.06 * top, end: 1.14 * top})

  // The names stand high above their rings, where the curve leaves room.
  const named = Array.from(marked.data.row, place).filter(() => frame.source === "exact")
  ringed.data = {
    x: column(named, "x"), y: column(named, "y"), name: column(named, "name"),
    top: named.map(() => 0.7 * top), lift: named.map((_, k) => 15 * k), align: named.map(() => "center"),
  }
}
