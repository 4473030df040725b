// Counts the live coefficients against a simulation's truth, in a plot's title.

export default ({title, truth}, scrubber, {coef, source}) => {
  if (source === "none" || coef.length !== truth.length) return
  const found = [0, 0]
  coef.forEach((value, j) => (found[truth[j]] += value !== 0))
  title.text = `The fit: ${found[1]} true voxels and ${found[0]} false`
}
