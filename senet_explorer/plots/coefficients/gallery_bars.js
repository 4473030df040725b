// One column a predictor, and one row for each of the features that are largest in any.

const ROW_PIXELS = 15
const LETTER_PIXELS = 8

function draw({plot, bars, rows, labels, width, axis, heading}, {coef, limit, tied}, [across, height]) {
  const sizes = new Float64Array(width)
  coef.forEach((value, i) => (sizes[i % width] = Math.max(sizes[i % width], Math.abs(value))))
  const room = Math.min(width, Math.max(Math.floor(height / ROW_PIXELS) - 1, 4))
  const order = (bars.order = [...sizes.keys()].sort((j, k) => sizes[k] - sizes[j]).slice(0, room))
  const cells = order.flatMap((j, row) => Array.from({length: coef.length / width}, (_, column) => [row, column, column * width + j]))
  const atMaximum = new Set(tied)
  bars.data = {
    row: cells.map(([row]) => row),
    left: cells.map(([, column]) => column),
    right: cells.map(([, column, i]) => column + coef[i] / (2 * limit)),
    coef: cells.map(([, , i]) => coef[i]),
    tied: cells.map(([, , i]) => Number(atMaximum.has(i))),
  }
  rows.data = {row: [...order.keys()], name: order.map((j) => labels[j])}
  plot.y_range.start = room + 0.5
  // The features' names stand to the left of the first column.
  plot.letters ??= labels.reduce((most, label) => Math.max(most, label.length), 0)
  const share = Math.min((LETTER_PIXELS * plot.letters + 4) / across, 0.4)
  plot.x_range.start = -0.5 - ((coef.length / width) * share) / (1 - share)
  // Headings that are wider than their columns would overprint.
  const column = (across * (1 - share) * width) / coef.length
  axis.setv({major_label_orientation: column > LETTER_PIXELS * heading ? "horizontal" : column > 30 ? 0.5 : "vertical"}, {sync: false})
  const hidden = sizes.filter(Boolean).length - room
  return `${hidden > 0 ? `${hidden} more features in use; ` : ""}each column spans`
}

function mark({bars, marker, width}, frame, feature) {
  const row = feature < 0 ? -1 : bars.order.indexOf(feature % width)
  marker.data = row < 0 ? {x: [], y: []} : {x: [Math.floor(feature / width)], y: [row]}
}

function featureAt({bars, width, first}, {x, y}) {
  const feature = Math.round(x) * width + bars.order?.[Math.round(y)]
  return feature >= 0 && feature < first.length ? feature : -1
}
