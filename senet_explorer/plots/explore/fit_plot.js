// Moves each row to its fitted value, margin or probability, and rings those on the elbow.

const POSITION = {
  fitted: (f) => f,
  "log risk": (f) => f,
  mean: (f) => Math.exp(f),
  margin: (f, y) => y * f,
  probability: (f) => 1 / (1 + Math.exp(-f)),
}

export default ({parts, elbow, height, kind, range}, scrubber, frame) => {
  const {fitted} = frame
  if (fitted?.length !== height.length || elbow.shown === fitted) return
  elbow.shown = fitted
  const x = fitted.map((f, i) => POSITION[kind](f, scrubber.inputs.rows.y[i]))
  for (const source of parts) {
    source.data.x = Float64Array.from(source.data.row, (i) => x[i])
    source.change.emit()
  }
  elbow.data = {x: Array.from(frame.elbow, (i) => x[i]), y: Array.from(frame.elbow, (i) => height[i])}
  if (kind === "log risk") {
    const end = scrubber.steadyLimit(range.end, Math.max(scrubber.largestSize(x), 0.5), frame.dragging === null)
    range.setv({start: -end, end})
  }
  if (kind === "margin") {
    const end = scrubber.steadyLimit(range.end, Math.max(scrubber.largestSize(x), 1.5), frame.dragging === null)
    const lowest = x.reduce((a, b) => Math.min(a, b))
    range.setv({start: lowest < -end / 2 ? -end : -end / 2, end})
  }
}
