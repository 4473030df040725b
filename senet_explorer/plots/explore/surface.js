// The cursor on a map of the plane. It is called with each frame, and with the map's clicks.

export default ({inputs, second, marker, plot}, caller, frame) => {
  if (caller.event_name !== "tap") {
    marker.data = {x: [frame.cursor.s ?? NaN], y: [frame.cursor[second] ?? NaN]}
    return
  }
  const within = (value, {start, end}) => value >= start && value <= end
  if (within(caller.x, plot.x_range) && within(caller.y, plot.y_range)) {
    inputs.scrubber.jump({s: Number(caller.x.toPrecision(4)), [second]: Number(caller.y.toPrecision(4))})
  }
}
