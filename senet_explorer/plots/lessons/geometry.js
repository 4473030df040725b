// The plane of two coefficients. It is called with each frame, and as a data point is dragged.

const RAYS = Array.from({length: 241}, (_, k) => [Math.cos((k * Math.PI) / 120), Math.sin((k * Math.PI) / 120)])
const FAR = 40
const CONTOUR_STEPS = [0.35, 0.8, 1.35, 2, 2.75, 3.6]

function curve(corners) {
  return {x: corners.map(([x]) => x), y: corners.map(([, y]) => y)}
}

// Where a convex function of one number is least.
function lowest(height) {
  let [low, high] = [-FAR, FAR]
  for (let k = 0; k < 32; k++) {
    const third = (high - low) / 3
    if (height(low + third) < height(high - third)) high -= third
    else low += third
  }
  return (low + high) / 2
}

// A convex function crosses each level once on every ray from a point below that level.
function levelSet(height, [x, y], level, rays = RAYS) {
  return rays.map(([dx, dy]) => {
    let [near, far] = [0, FAR]
    for (let k = 0; k < 18; k++) {
      const middle = (near + far) / 2
      if (height(x + middle * dx, y + middle * dy) <= level) near = middle
      else far = middle
    }
    return [x + near * dx, y + near * dy]
  })
}

function lossOf({x1, x2, y}, rows, {intercept, cursor}) {
  const each = rowLoss(rows, {...rows.loss, ...cursor})
  return (a, b) => y.reduce((sum, value, i) => sum + each(value, intercept + a * x1[i] + b * x2[i]), 0)
}

function penaltyOf({laplacian, edge: [edge]}, {l1_weights}, {cursor, readings}) {
  const {lambda2 = 0, lambda_inf = 0, lambda_tv = 0} = cursor
  // The lasso's level set is its diamond, even where lambda1 has reached 0.
  const lambda1 = lambda2 + lambda_inf + lambda_tv > 0 ? readings.lambda1 : 1
  return (u, v) => {
    return lambda1 * (l1_weights[0] * Math.abs(u) + l1_weights[1] * Math.abs(v))
      + (lambda2 / 2) * (laplacian[0] * u * u + 2 * laplacian[1] * u * v + laplacian[3] * v * v)
      + lambda_inf * Math.max(Math.abs(u), Math.abs(v))
      + lambda_tv * Math.abs(edge) * Math.abs(u - Math.sign(edge) * v)
  }
}

function drawContours({contours, least}, loss, key) {
  if (contours.key !== key) {
    const bestB = (a) => lowest((b) => loss(a, b))
    const a = lowest((a) => loss(a, bestB(a)))
    const centre = [a, bestB(a)]
    const rings = CONTOUR_STEPS.flatMap((step) => [...levelSet(loss, centre, loss(a + step, centre[1])), [NaN, NaN]])
    Object.assign(contours, {key, centre, data: curve(rings)})
    least.data = curve([centre])
  }
  return contours.centre
}

export default (args) => {
  const {inputs: {scrubber, rows}, data, penalty, residuals, touching, level, budget, trail, solution} = args
  const frame = scrubber?.frame
  const {x1, x2, y} = data.data
  if (!frame || frame.source === "none" || frame.coef.length !== 2 || rows?.scale.length !== 2 || !y.length) return
  const {coef: [a, b], intercept, cursor} = frame

  const [z1, z2] = [x1, x2].map((x, j) => Array.from(x, (value) => value / rows.scale[j]))
  const loss = lossOf({x1: z1, x2: z2, y}, rows, frame)
  const centre = drawContours(args, loss, JSON.stringify([z1, z2, y, rows.loss, cursor.tau, intercept]))
  touching.data = curve(levelSet(loss, centre, loss(a, b)))
  solution.data = {x: [a], y: [b], text: [`(${scrubber.format(a, 3)}, ${scrubber.format(b, 3)})`]}
  const fitted = Array.from(y, (_, i) => intercept + a * z1[i] + b * z2[i])
  residuals.data = {x1: [...x1], x2: [...x2], y: [...y], fitted}

  const size = penaltyOf(penalty.data, rows, frame)
  level.data = curve(size(a, b) > 0 ? levelSet(size, [0, 0], size(a, b)) : [])
  const [across, up] = Array.from(rows.l1_weights, (weight) => Math.min(cursor.s / weight, 100 * FAR))
  budget.data = curve("s" in cursor ? [[across, 0], [0, up], [-across, 0], [0, -up], [across, 0]] : [])
  const track = scrubber.liveTrack(frame.dragging) ?? scrubber.liveTrack(Object.keys(cursor)[0])
  trail.data = curve(track ? Array.from(track.values, (value) => interpolate(track, value).coef) : [])
}
