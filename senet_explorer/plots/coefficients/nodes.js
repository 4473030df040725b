// Finding and marking the nodes of a network.

// The nearest node within `reach` of its own rim, in data units, or -1.
function nodeAt({data: {x, y, radius}}, point, reach) {
  let best = -1
  let least = radius[0] + reach
  for (let j = 0; j < x.length; j++) {
    const distance = Math.hypot(x[j] - point.x, y[j] - point.y)
    if (distance < least) [best, least] = [j, distance]
  }
  return best
}

function rings({data: {x, y, radius}}, chosen, scale) {
  const of = (column, factor = 1) => Array.from(chosen, (j) => factor * column[j])
  return {x: of(x), y: of(y), radius: of(radius, scale)}
}

// Six pixels in data units: how far a click may miss.
function slack({x_range, inner_width}) {
  return (6 * (x_range.end - x_range.start)) / inner_width
}
