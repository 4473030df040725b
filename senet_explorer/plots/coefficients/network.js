// Colours the nodes. It is called with each frame, with mouse events, and when the nodes move.

export default ({inputs, nodes, colors, scale, marker, tied, label}, caller) => {
  const {scrubber} = inputs
  if (!scrubber) return
  if (caller.event_name) return scrubber.mouse(caller, () => nodeAt(nodes, caller, slack(caller.origin)))

  const {coef, limit, feature = -1} = scrubber.frame
  if (coef.length !== nodes.data.x.length) return
  // While an edit is being traced, the old colours fade and the graph stays clear to draw on.
  const stale = scrubber.frame.source === "none"
  const basis = [coef, limit, stale, nodes.data]
  if (!colors.basis?.every((old, i) => old === basis[i])) {
    colors.basis = basis
    if (scale.high !== limit) scale.setv({low: -limit, high: limit})
    // Most coefficients are zero, and need no paint.
    const active = [...coef.keys()].filter((j) => coef[j] !== 0)
    const share = active.map((j) => coef[j] / limit)
    colors.data = {...rings(nodes, active, 1), share, alpha: active.map(() => (stale ? 0.25 : 1))}
    tied.data = rings(nodes, scrubber.frame.tied, 0.4)
  }
  marker.data = rings(nodes, feature < 0 ? [] : [feature], 1.25)
  label.text = feature < 0 ? "" : scrubber.describe(feature)
}
