// What the galleries of curves and of bars share. Each defines `draw`, `mark` and `featureAt`.
// It is called with each frame, with mouse events, and when the plot's size changes.

export default (args, caller) => {
  const {inputs: {scrubber}, plot, first, scale, label} = args
  if (caller.event_name) return scrubber?.mouse(caller, () => featureAt(args, caller))

  const largest = () => first.reduce((most, value) => Math.max(most, Math.abs(value)), 0) || 1
  const frame = scrubber?.frame ?? {coef: first, limit: largest(), tied: []}
  const {coef, limit, feature = -1} = frame
  if (coef.length !== first.length) return
  const size = ["inner_width", "inner_height"].map((side) => (plot.properties[side].is_unset ? 0 : plot[side]))
  const basis = [coef, limit, ...size]
  if (!plot.basis?.every((old, i) => old === basis[i])) {
    plot.basis = basis
    scale.text = `${draw(args, frame, size)} ±${formatNumber(limit, 2)}`
  }
  mark(args, frame, feature)
  label.text = feature < 0 ? "" : scrubber.describe(feature)
}
