// The coefficient image, in one or two panels. It is called with each frame, and with mouse events.

export default ({inputs, source, tied, marker, label, scale, cells, width, offsets}, caller, frame) => {
  const {scrubber} = inputs
  const centres = (features) => ({
    x: offsets.flatMap((offset) => Array.from(features, (j) => offset + (cells[j] % width) + 0.5)),
    y: offsets.flatMap(() => Array.from(features, (j) => Math.floor(cells[j] / width) + 0.5)),
  })
  if (caller.event_name) {
    const column = Math.floor(caller.x - offsets.findLast((offset) => offset <= caller.x))
    return scrubber?.mouse(caller, () => (column < width ? source.features?.[Math.floor(caller.y) * width + column] : -1) ?? -1)
  }

  const {coef, feature, limit} = frame
  scale.setv({low: -limit, high: limit})
  if (coef.length !== cells.length) return
  if (source.shown !== coef) {
    source.shown = coef
    // Where several features share a cell, the largest shows.
    const features = (source.features = new Int32Array(source.data.image[0].length).fill(-1))
    cells.forEach((cell, j) => Math.abs(coef[features[cell]]) >= Math.abs(coef[j]) || (features[cell] = j))
    for (const image of source.data.image) features.forEach((j, cell) => (image[cell] = coef[j] || NaN))
    source.change.emit()
    tied.data = centres(frame.tied)
  }
  marker.data = centres(feature < 0 ? [] : [feature])
  label.text = feature < 0 ? "" : scrubber.describe(feature)
}
