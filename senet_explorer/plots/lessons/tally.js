// Measures the live coefficients against a simulation's truth, in a plot's title.

export default ({title, truth, noun}, scrubber, {coef, source}) => {
  if (source === "none" || coef.length !== truth.length) return
  const found = [0, 0]
  coef.forEach((value, j) => (found[truth[j]] += noun ? value !== 0 : Math.abs(value)))
  title.text = noun
    ? `The fit: ${found[1]} true ${noun} and ${found[0]} false`
    : `Coefficients: ${found[1].toFixed(2)} on the signal, ${found[0].toFixed(2)} on noise`
}
