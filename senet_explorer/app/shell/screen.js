// Tells the server whether the window has room for the sidebar beside the plots.

export function render({model}) {
  const narrow = matchMedia("(max-width: 899px)")
  narrow.onchange = () => (model.narrow = narrow.matches)
  narrow.onchange()
}
