// Draws the curve or surface of each frame, marks its knots or support vectors, and fills the read-out.

// Bokeh does not clip the overlay, so a line ends where it leaves the plot.
function clipped(values, [low, high]) {
  const side = (i) => (values[i] > high) - (values[i] < low)
  const hidden = (i) => side(i) !== 0 && [i - 1, i + 1].every((j) => !(j in values) || side(j) === side(i))
  return values.map((value, i) => (hidden(i) ? NaN : Math.min(Math.max(value, low), high)))
}

function drawLine({model, view, curve: source, marks}, curve, places) {
  const height = (f) => (view.logistic ? f.map((value) => 1 / (1 + Math.exp(-value))) : f)
  const at = (x) => height(evaluate(model, curve, [x]))
  if (model.name !== "spline") {
    source.data = {x: view.x, y: clipped(height(evaluate(model, curve, (view.grid ??= [view.x]))), view.limits)}
    return
  }
  // The line must pass through each corner, and rise straight up at each step.
  const gap = 1e-7 * (view.x.at(-1) - view.x[0])
  const before = model.order === 1 ? places.map((knot) => knot - gap) : []
  const x = Float64Array.from([...view.x, ...places, ...before]).sort()
  source.data = {x, y: clipped(at(x), view.limits)}
  const left = at(before)
  const y = at(places).map((right, j) => (model.order === 1 ? (left[j] + right) / 2 : right))
  marks.data = {x: places, y: y.map((value) => Math.min(Math.max(value, view.limits[0]), view.limits[1]))}
}

function drawPlane({model, rows, view, curve: source, margins, surface, truth}, curve) {
  if (!view.grid) {
    const size = view.x.length
    const along = (axis, index) => Float64Array.from({length: size * size}, (_, node) => axis[index(node)])
    view.grid = [along(view.x, (node) => node % size), along(view.y, (node) => Math.floor(node / size))]
    if (view.true) truth.data = contours(view.true, view, [0])
  }
  const f = evaluate(model, curve, view.grid)
  enlarge(f, surface.data.image[0])
  surface.change.emit()
  source.data = contours(f, view, view.levels)
  if (rows.classes && rows.loss.piecewise_linear) margins.data = contours(f, view, [-1, 1])
}

function readout({model, rows}, curve, count, {readings, cursor}) {
  const found = scores(rows, evaluate(model, curve, rows.columns), cursor)
  const cells = [
    ["count", model.noun, count, "How many terms the fit has"],
    ["lambda1", "λ₁", readings.lambda1, "The weight of the l1 penalty that gives this s"],
    ["training_loss", "Training loss", found.training_loss, "Mean loss of the rows fitted"],
  ]
  if (!Number.isNaN(found.held_out_loss)) {
    cells.push(["held_out_loss", "Held-out loss", found.held_out_loss, "Mean loss of the held-out rows, which are not drawn"])
  }
  if (!Number.isNaN(found.held_out_error)) {
    cells.push(["held_out_error", "Held-out error", 100 * found.held_out_error, "Held-out rows put in the wrong class", "", "%"])
  }
  return cells
}

export default (args, scrubber, frame) => {
  const {model, view, marks} = args
  if (frame.source === "none" || marks.shown === frame.coef) return
  // A new plot may call its terms by another name.
  if (!marks.shown) for (const host of scrubber.hosts) if (host.badge) host.names = null
  marks.shown = frame.coef
  const curve = blend(frame.source === "exact" ? frame.terms : frame.track.terms, frame.coef[0], model.order)
  const places = placesOf(curve, model)
  if (view.y) drawPlane(args, curve)
  else drawLine(args, curve, places)
  if (model.centres) {
    marks.data = {x: places.map((row) => model.centres[0][row]), y: places.map((row) => view.heights[row])}
  }
  scrubber.cells = readout(args, curve, places.length, frame)
  for (const host of scrubber.hosts) host.draw(host, scrubber)
}
