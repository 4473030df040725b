// Numbers as people read them.

function formatNumber(value, digits = 4) {
  if (value == null || Number.isNaN(value)) return "–"
  const size = Math.abs(value)
  if (size !== 0 && (size < 1e-4 || size >= 1e7)) {
    return value.toExponential(digits - 1).replace(/\.?0*e\+?/, "e")
  }
  return String(Number(value.toPrecision(digits)))
}

function parseNumber(text) {
  const plain = text.trim().replace("−", "-")
  // "1,000" could be one or a thousand, so only an unambiguous comma is taken as a decimal mark.
  if (plain === "" || /^[1-9]\d{0,2},\d{3}$/.test(plain)) return NaN
  return Number(plain.replace(",", "."))
}
