// Level lines and a smooth picture of values on a square grid, stored row by row.

// Marching squares. The pieces are joined into lines, so that dashes run on; NaN parts the lines.
function contours(values, {x, y}, levels) {
  const size = x.length
  const lines = {x: [], y: []}
  for (const level of levels) {
    // An edge is twice its first node, plus 1 if it runs upwards.
    const nodesOf = (edge) => [edge >> 1, (edge >> 1) + (edge & 1 ? size : 1)]
    const above = values.map((value) => value > level)
    const links = new Map()
    for (let node = 0; node < size * (size - 1); node++) {
      const corners = above[node] + above[node + 1] + above[node + size] + above[node + size + 1]
      if (node % size === size - 1 || corners % 4 === 0) continue
      const edges = [2 * node, 2 * node + 3, 2 * (node + size), 2 * node + 1]
      const crossed = edges.filter((edge) => above[nodesOf(edge)[0]] !== above[nodesOf(edge)[1]])
      crossed.forEach((edge, k) => links.set(edge, [...(links.get(edge) ?? []), crossed[k ^ 1]]))
    }
    const add = (edge) => {
      const [a, b] = nodesOf(edge)
      const share = (level - values[a]) / (values[b] - values[a])
      const [rowA, rowB] = [Math.floor(a / size), Math.floor(b / size)]
      lines.x.push(x[a % size] + share * (x[b % size] - x[a % size]))
      lines.y.push(y[rowA] + share * (y[rowB] - y[rowA]))
    }
    const openEndsFirst = [...links.keys()].sort((a, b) => links.get(a).length - links.get(b).length)
    for (const first of openEndsFirst) {
      if (!links.has(first)) continue
      const closed = links.get(first).length === 2
      for (let edge = first; edge !== undefined; ) {
        add(edge)
        const neighbours = links.get(edge)
        links.delete(edge)
        edge = neighbours.find((neighbour) => links.has(neighbour))
      }
      if (closed) add(first)
      lines.x.push(NaN)
      lines.y.push(NaN)
    }
  }
  return lines
}

// Fills the larger square `image` by bilinear interpolation.
function enlarge(values, image) {
  const [size, wide] = [Math.sqrt(values.length), Math.sqrt(image.length)]
  const step = (size - 1) / (wide - 1)
  for (let row = 0; row < wide; row++) {
    const below = Math.min(Math.floor(row * step), size - 2)
    const up = row * step - below
    for (let column = 0; column < wide; column++) {
      const left = Math.min(Math.floor(column * step), size - 2)
      const across = column * step - left
      const node = below * size + left
      const lower = values[node] + across * (values[node + 1] - values[node])
      const upper = values[node + size] + across * (values[node + size + 1] - values[node + size])
      image[row * wide + column] = lower + up * (upper - lower)
    }
  }
}
