// The coefficient curve. It is called with each frame, and with the plot's mouse events.

function nearest(x, target) {
  return x.reduce((best, value, j) => (Math.abs(value - target) < Math.abs(x[best] - target) ? j : best), 0)
}

export default ({inputs, source, sides, tied, marker, label, x, order}, caller, frame) => {
  const {scrubber} = inputs
  if (caller.event_name) return scrubber?.mouse(caller, () => nearest(x, caller.x))

  const {coef, feature} = frame
  if (coef.length !== x.length) return
  if (source.shown !== coef) {
    source.shown = coef
    const values = Float64Array.from(order, (j) => coef[j])
    Object.assign(sides.data, sidesOf(source.data.x, values, 0))
    sides.change.emit()
    source.data.coef = values
    source.change.emit()
    tied.data = {x: Array.from(frame.tied, (j) => x[j]), y: Array.from(frame.tied, (j) => coef[j])}
  }
  marker.data = feature < 0 ? {x: [], y: []} : {x: [x[feature]], y: [coef[feature]]}
  label.text = feature < 0 ? "" : scrubber.describe(feature)
}
