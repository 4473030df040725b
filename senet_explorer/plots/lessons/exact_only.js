// Fades what only the server can work out, while the sliders are away from its exact fit.

export default ({glyph}, scrubber, {source}) => {
  glyph.fill_alpha = {value: source === "exact" ? 0.85 : 0.15}
}
