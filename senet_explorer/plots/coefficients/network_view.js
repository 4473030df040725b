// Fits the whole network into the frame, on one scale for both axes. Bokeh's own `match_aspect` needs
// ranges that follow the data, and those repaint every edge whenever a colour changes.

export default ({plot, bounds}, caller, data, {index}) => {
  const view = index.find_one(plot)
  const box = view?.frame.bbox
  if (!box?.width || !box.height) return
  // Bokeh lets the overlay spill over the frame, which would show once the view is zoomed.
  for (const part of view.computed_renderer_views ?? []) {
    if (part.model.level === "overlay" && !part.needs_clip) Object.defineProperty(part, "needs_clip", {value: true})
  }
  const {x, y} = bounds.data
  const unit = Math.max((x[1] - x[0]) / box.width, (y[1] - y[0]) / box.height)
  const around = ([low, high], pixels) => ({start: (low + high - unit * pixels) / 2, end: (low + high + unit * pixels) / 2})
  plot.x_range.setv(around(x, box.width))
  plot.y_range.setv(around(y, box.height))
}
