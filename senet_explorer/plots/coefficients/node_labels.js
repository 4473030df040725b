// Names as many of the nodes in view as have room for it. Zooming in shows more.

const MOST_IN_VIEW = 150
const [LETTER, LINE, GAP] = [6.4, 13, 3]
const ANCHORS = {below: "top_center", above: "bottom_center", right: "center_left", left: "center_right"}

const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom
const box = (x, y, width, height) => ({left: x - width / 2, right: x + width / 2, top: y - height / 2, bottom: y + height / 2})

export default ({plot, nodes, labels}, caller, data, {index}) => {
  const frame = index.find_one(plot)?.frame
  if (!frame) return
  const {x, y, radius, label} = nodes.data
  const [sx, sy] = [frame.x_scale.v_compute(x), frame.y_scale.v_compute(y)]
  const rim = 1.2 * Math.abs(frame.x_scale.compute(radius[0]) - frame.x_scale.compute(0))
  const inView = [...sx.keys()].filter((j) => frame.bbox.contains(sx[j], sy[j]))
  const shown = {x: [], y: [], label: [], anchor: [], dx: [], dy: []}
  const taken = inView.map((j) => box(sx[j], sy[j], 2 * rim, 2 * rim))
  for (const j of inView.length <= MOST_IN_VIEW ? inView : []) {
    const width = LETTER * label[j].length
    const [across, down] = [sx[j] - frame.bbox.hcenter, sy[j] - frame.bbox.vcenter]
    // Outwards first, where there are fewest edges.
    const outwards = Math.abs(across) > 1.5 * Math.abs(down) ? (across > 0 ? "right" : "left") : down < 0 ? "above" : "below"
    for (const side of [...(x.length <= 24 ? [outwards] : []), ...Object.keys(ANCHORS)]) {
      const [u, v] = {below: [0, 1], above: [0, -1], right: [1, 0], left: [-1, 0]}[side]
      const place = box(sx[j] + u * (rim + GAP + width / 2), sy[j] + v * (rim + GAP + LINE / 2), width + 2, LINE)
      const fits = frame.bbox.contains(place.left, place.top) && frame.bbox.contains(place.right, place.bottom)
      if (!fits || taken.some((other) => overlap(place, other))) continue
      taken.push(place)
      const row = {x: x[j], y: y[j], label: label[j], anchor: ANCHORS[side], dx: u * (rim + GAP), dy: v * (rim + GAP)}
      for (const key in row) shown[key].push(row[key])
      break
    }
  }
  // A scattering of names among many nodes would mislead more than it helps.
  if (shown.x.length < 0.6 * inView.length) for (const key in shown) shown[key] = []
  labels.data = shown
}
