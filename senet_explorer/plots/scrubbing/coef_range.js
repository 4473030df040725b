export default ({range, least}, scrubber, {limit}) => {
  const end = 1.05 * Math.max(limit, least)
  range.setv({start: -end, end})
}
