// Copies the live coefficients into one column of a source.

export default ({source, column, order}, scrubber, {coef}) => {
  const shown = (source.shown ??= {})
  if (shown[column]?.coef === coef && shown[column].values === source.data[column]) return
  source.data[column] = Float64Array.from(order, (j) => coef[j] ?? NaN)
  shown[column] = {coef, values: source.data[column]}
  source.change.emit()
}
