// Sorts the bars. It is called with each frame, with mouse events, and when the plot's height changes.

const ROW_PIXELS = 15

export default ({inputs, features, plot, bars, marker, more, label}, caller) => {
  const {scrubber} = inputs
  if (!scrubber) return
  if (caller.event_name) return scrubber.mouse(caller, () => bars.order?.[Math.round(caller.y)] ?? -1)

  const {coef, tied, feature = -1} = scrubber.frame
  if (coef.length !== features) return
  const height = plot.properties.inner_height.is_unset ? 0 : plot.inner_height
  const rows = Math.min(features, Math.max(Math.floor(height / ROW_PIXELS), 5))
  if (bars.shown !== coef || bars.order.length !== rows) {
    const all = [...coef.keys()]
    const active = all.filter((j) => coef[j] !== 0).sort((j, k) => Math.abs(coef[k]) - Math.abs(coef[j]))
    const order = [...active, ...all.filter((j) => coef[j] === 0)].slice(0, rows)
    Object.assign(bars, {shown: coef, order})
    bars.data = {
      row: [...order.keys()],
      coef: order.map((j) => coef[j]),
      name: order.map((j) => inputs.names[j] ?? ""),
      align: order.map((j) => (coef[j] < 0 ? "left" : "right")),
      offset: order.map((j) => (coef[j] < 0 ? 6 : -6)),
      tied: order.map((j) => Number(tied.includes(j))),
    }
    plot.y_range.start = rows - 0.5
    more.text = active.length > rows ? `${active.length - rows} more non-zero` : ""
  }
  const row = bars.order.indexOf(feature)
  marker.data = row < 0 ? {x: [], y: []} : {x: [row - 0.5], y: [row + 0.5]}
  label.text = feature < 0 ? "" : scrubber.describe(feature)
}
