// The parts of a curve above and below `zero`. Each crossing gets a point, so that both fills end there.
function sidesOf(x, y, zero) {
  const sides = {x: [], above: [], below: []}
  const add = (place, value) => {
    sides.x.push(place)
    sides.above.push(Math.max(value, zero))
    sides.below.push(Math.min(value, zero))
  }
  y.forEach((value, j) => {
    if ((y[j - 1] - zero) * (value - zero) < 0) {
      add(x[j] + ((x[j - 1] - x[j]) * (value - zero)) / (value - y[j - 1]), zero)
    }
    add(x[j], value)
  })
  return sides
}
