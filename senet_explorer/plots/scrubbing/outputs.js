// Losses and predicted classes where there are several predictors, as in core/outputs.py.

const softPlus = (x) => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)))

// Each takes a row's response and predictors, and gives its loss and a score for each class.
const OUTPUTS = {
  pairs(rows, y, f, loss) {
    const [votes, margins, against] = [0, 1, 2].map(() => new Float64Array(rows.class_count))
    const logistic = rows.loss.link === "logit"
    let total = 0
    for (let first = 0, k = 0; first < rows.class_count; first++) {
      for (let second = first + 1; second < rows.class_count; second++, k++) {
        if (y === first || y === second) total += loss(y === second ? 1 : -1, f[k])
        votes[f[k] > TIE ? second : first]++
        margins[second] += f[k]
        margins[first] -= f[k]
        if (!logistic) continue
        against[first] += softPlus(f[k] - against[first])
        against[second] += softPlus(-f[k] - against[second])
      }
    }
    const marks = votes.map((count, c) => (logistic ? -against[c] : count + Math.atan(margins[c]) / 4))
    return [total / (rows.class_count - 1), marks]
  },
  joint: (rows, y, f, loss) => [f.reduce((sum, value, c) => sum + (c === y ? 0 : loss(-1, value)), 0), f],
  quantiles: ({taus}, y, f) => [taus.reduce((sum, tau, c) => sum + LOSSES.check(y, f[c], {tau}), 0) / taus.length, f],
}

function ofSeveral(rows, {coef, intercept}, settings) {
  const n = rows.y.length
  const each = partsOf(coef, rows.count).map((part, c) => predict(rows, {coef: part, intercept: intercept[c]}).fitted)
  const fitted = new Float64Array(rows.count * n)
  each.forEach((values, c) => fitted.set(values, c * n))
  const confusion = new Int32Array(rows.class_count ** 2)
  const loss = rowLoss(rows, settings)
  const readings = judged(rows, (y, i) => {
    const [value, marks] = OUTPUTS[rows.outputs](rows, y, each.map((values) => values[i]), loss)
    const top = Math.max(...marks)
    const predicted = marks.findIndex((mark) => mark >= top - TIE)
    if (rows.classes && (rows.held_out[i] || !rows.tested)) confusion[y * rows.class_count + predicted]++
    return [value, predicted !== y]
  })
  return {fitted, confusion, readings}
}
