// One lane a predictor. A lane is 1 high, and its middle is 0.

function placeOf({x, width, across, pitch}, {coef, limit}, feature, value = coef[feature]) {
  const tile = Math.floor(feature / width)
  return [x[feature % width] + (tile % across) * pitch, value / (2 * limit) - Math.floor(tile / across)]
}

function dots(args, frame, features) {
  const places = Array.from(features, (feature) => placeOf(args, frame, feature))
  return {x: places.map(([x]) => x), y: places.map(([, y]) => y)}
}

function draw(args, frame) {
  const {curves, tied, order, width} = args
  const data = {xs: [], ys: [], rim: [], above: [], below: []}
  for (let start = 0; start < frame.coef.length; start += width) {
    const {x, y} = dots(args, frame, Array.from(order, (j) => start + j))
    const zero = placeOf(args, frame, start, 0)[1]
    const sides = sidesOf(x, y, zero)
    const [above, below] = [sides.above, sides.below].map((side) => [zero, ...side, zero])
    const parts = {xs: x, ys: y, rim: [x[0], ...sides.x, x.at(-1)], above, below}
    for (const name in data) data[name].push(parts[name])
  }
  curves.data = data
  tied.data = dots(args, frame, frame.tied)
  return "each spans"
}

function mark(args, frame, feature) {
  args.marker.data = dots(args, frame, feature < 0 ? [] : [feature])
}

function featureAt({x, order, width, across, pitch, first}, point) {
  const column = Math.min(Math.max(Math.floor((point.x - x[order[0]]) / pitch + 0.03), 0), across - 1)
  const off = (j) => Math.abs(x[j] + column * pitch - point.x)
  const feature = (Math.round(-point.y) * across + column) * width + order.reduce((best, j) => (off(j) < off(best) ? j : best))
  return feature >= 0 && feature < first.length ? feature : -1
}
