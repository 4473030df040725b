// Shades each cell by its share of the true class. The few errors must show, so the scale is a square root.

export default ({cells, title, heading}, scrubber, {confusion, source}) => {
  if (confusion?.length !== cells.data.x.length || cells.shown === confusion) return
  cells.shown = confusion
  const [count, totals] = [Array.from(confusion), []]
  count.forEach((value, i) => (totals[cells.data.y[i]] = (totals[cells.data.y[i]] ?? 0) + value))
  Object.assign(cells.data, {
    count,
    text: count.map((value) => (value ? String(value) : "")),
    alpha: count.map((value, i) => 0.32 * Math.sqrt(value / (totals[cells.data.y[i]] || 1))),
  })
  cells.change.emit()
  title.text = heading + (source === "exact" || scrubber.inputs.rows.complete ? "" : " (a sample)")
}
