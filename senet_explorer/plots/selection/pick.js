// With no server, a click on a map moves the sliders to the nearest model that was scored.

function nearest(values, wanted) {
  const distance = (value) => Math.abs(Math.log(value / wanted))
  return values.filter((value) => value > 0).reduce((best, value) => (distance(value) < distance(best) ? value : best))
}

export default ({inputs, axes}, event) => {
  const {x_range, y_range} = event.origin
  if (!inputs.sliders.length) return
  if (event.x < x_range.start || event.x > x_range.end || event.y < y_range.start || event.y > y_range.end) return
  inputs.scrubber?.jump(Object.fromEntries(axes.map(([name, values], i) => [name, nearest(values, [event.x, event.y][i])])))
}
