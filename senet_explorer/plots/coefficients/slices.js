// Three slices through the cross-hairs. It is called with each frame, with mouse events, and on layout.

const cellOf = ({cells}, feature) => [0, 1, 2].map((axis) => cells[3 * feature + axis])

// The pixel and the voxel under a point of the plot, if it is on a slice.
function under({brain, slices}, point) {
  const {x, y, dw, dh} = slices.data
  for (const [plane, [, across, up]] of brain.planes.entries()) {
    const shares = [(point.x - x[plane]) / dw[plane], (point.y - y[plane]) / dh[plane]]
    if (!shares.every((share) => share >= 0 && share < 1)) continue
    const cell = [...slices.view.at]
    cell[across] = Math.floor(shares[0] * brain.shape[across])
    cell[up] = Math.floor(shares[1] * brain.shape[up])
    return {cell, feature: slices.view.features[plane][cell[up] * brain.shape[across] + cell[across]]}
  }
}

function addLine({x0, y0, x1, y1}, {x, y, dw, dh}, plane, [width, height], from, to) {
  x0.push(x[plane] + (dw[plane] * from[0]) / width)
  y0.push(y[plane] + (dh[plane] * from[1]) / height)
  x1.push(x[plane] + (dw[plane] * to[0]) / width)
  y1.push(y[plane] + (dh[plane] * to[1]) / height)
}

// Moves the cross-hairs to a voxel, and redraws all but the coefficients.
function cut({brain, beneath, slices, hairs, outline, places}, at) {
  const {planes, shape, affine, shade, cells, truth} = brain
  const strides = [shape[1] * shape[2], shape[2], 1]
  const [crosses, edges] = [0, 1].map(() => ({x0: [], y0: [], x1: [], y1: []}))
  const features = planes.map(([axis, across, up], plane) => {
    const [width, height] = [shape[across], shape[up]]
    const line = (lines, from, to) => addLine(lines, slices.data, plane, [width, height], from, to)
    const found = new Int32Array(width * height).fill(-1)
    for (let j = 0; j < cells.length; j += 3) {
      if (cells[j + axis] === at[axis]) found[cells[j + up] * width + cells[j + across]] = j / 3
    }
    const isTrue = (u, v) => Boolean(u >= 0 && u < width && truth[found[v * width + u]])
    for (let v = 0; v <= height; v++) {
      for (let u = 0; u <= width; u++) {
        if (u < width && v < height) {
          beneath.data.image[plane][v * width + u] = shade[at[axis] * strides[axis] + u * strides[across] + v * strides[up]]
        }
        if (truth && isTrue(u, v) !== isTrue(u - 1, v)) line(edges, [u, v], [u, v + 1])
        if (truth && isTrue(u, v) !== isTrue(u, v - 1)) line(edges, [u, v], [u + 1, v])
      }
    }
    // The hairs stop short of the voxel, so that its colour shows.
    const [u, v] = [at[across], at[up]]
    for (const [from, to] of [[0, u], [u + 1, width]]) line(crosses, [from, v + 0.5], [to, v + 0.5])
    for (const [from, to] of [[0, v], [v + 1, height]]) line(crosses, [u + 0.5, from], [u + 0.5, to])
    return found
  })
  const millimetres = affine.map((row) => at.reduce((sum, index, i) => sum + row[i] * index, row[3]))
  const written = (value) => String(Number(value.toFixed(Math.abs(affine[0][0]) < 0.5 ? 3 : 1))).replace("-", "−")
  places.data = {...places.data, text: planes.map(([axis]) => `${"xyz"[axis]} = ${written(millimetres[axis])} mm`)}
  hairs.data = crosses
  outline.data = edges
  beneath.change.emit()
  Object.assign(slices.view, {at, features})
}

function paint({slices}) {
  const {coef, features} = slices.view
  features.forEach((found, plane) => found.forEach((j, pixel) => (slices.data.image[plane][pixel] = coef[j] || NaN)))
  slices.change.emit()
}

// Until the user places them, the cross-hairs go to the first coefficients' largest.
function show(args, coef) {
  const {brain, slices: {view}} = args
  view.coef = coef
  if (!view.placed) {
    const largest = coef.reduce((best, value, j) => (Math.abs(value) > Math.abs(coef[best]) ? j : best), 0)
    view.placed = coef[largest] !== 0
    cut(args, view.placed ? cellOf(brain, largest) : brain.shape.map((side) => side >> 1))
  }
  paint(args)
}

function moveTo(args, cell) {
  args.slices.view.placed = true
  cut(args, cell)
  paint(args)
}

export default (args, caller, frame) => {
  const {inputs: {scrubber}, brain, slices, label, scale} = args
  if (!slices.view) {
    slices.view = {picked: -1}
    show(args, brain.first)
  }
  const {view} = slices
  if (caller.event_name) {
    const spot = caller.event_name === "mouseleave" ? undefined : under(args, caller)
    if (caller.event_name !== "tap") return scrubber?.hover(spot?.feature ?? -1)
    if (spot) moveTo(args, spot.cell)
    return spot && scrubber?.pick(spot.feature)
  }
  if (frame?.coef?.length !== brain.first.length) return
  scale.setv({low: -frame.limit, high: frame.limit})
  if (frame.coef !== view.coef) show(args, frame.coef)
  // A feature that is picked in another plot draws the cross-hairs to it.
  const {picked} = scrubber.outputs
  if (picked !== view.picked && picked >= 0) moveTo(args, cellOf(brain, picked))
  view.picked = picked
  label.text = frame.feature < 0 ? "" : scrubber.describe(frame.feature)
}
