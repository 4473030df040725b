// Colours the nodes. It is called with each frame, with mouse events, and when the nodes move.

// Bokeh lets the overlay spill over the frame, which shows once the view is zoomed.
function clip(view) {
  if (view && !view.needs_clip) Object.defineProperty(view, "needs_clip", {value: true})
}

export default ({inputs, nodes, colors, marker, tied, label}, caller, frame, {index}) => {
  const {scrubber} = inputs
  if (!scrubber) return
  if (caller.event_name === "mouseleave") return scrubber.hover(-1)
  if (caller.event_name) {
    for (const view of index.find_one(caller.origin)?.computed_renderer_views ?? []) clip(view)
    const feature = nodeAt(nodes, caller, slack(caller.origin))
    return caller.event_name === "tap" ? scrubber.pick(feature) : scrubber.hover(feature)
  }

  const {coef, feature = -1} = scrubber.frame
  if (coef.length !== nodes.data.x.length) return
  if (colors.shown !== coef || colors.placed !== nodes.data) {
    Object.assign(colors, {shown: coef, placed: nodes.data})
    // Most coefficients are zero, and need no paint.
    const active = [...coef.keys()].filter((j) => coef[j] !== 0)
    colors.data = {...rings(nodes, active, 1), coef: active.map((j) => coef[j]), feature: active}
    tied.data = rings(nodes, scrubber.frame.tied, 0.4)
  }
  marker.data = rings(nodes, feature < 0 ? [] : [feature], 1.25)
  label.text = feature < 0 ? "" : scrubber.describe(feature)
}
