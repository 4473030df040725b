// Changes to private parts of BokehJS, which has no public means for them. Most spare it work, since any
// change of size has it lay out the whole page. Each steps aside where what it rests on is missing.

// Has `instead(original, ...args)` stand in for a method, on the objects that have all the `fields`.
function repair(module, kind, method, fields, instead) {
  let prototype
  try {
    prototype = Bokeh.require(module)[kind].prototype
  } catch {}
  const original = prototype?.[method]
  let warned = false
  const stepAside = () => {
    if (!warned) console.warn(`The repair of ${kind}.${method} does not suit BokehJS ${Bokeh.version}, and is left out.`)
    warned = true
  }
  if (typeof original !== "function") return stepAside()
  prototype[method] = function (...args) {
    if (fields.every((field) => field in this)) return instead.call(this, () => original.apply(this, args), ...args)
    stepAside()
    return original.apply(this, args)
  }
}

// A message that changes ten widgets would otherwise lay out the page ten times.
const waiting = new Set()
repair("models/layouts/layout_dom", "LayoutDOMView", "invalidate_layout", ["is_managed", "parent"], function (layOut) {
  if (!this.is_managed) return layOut()
  let root = this
  while (root.is_managed) root = root.parent
  if (waiting.has(root)) return
  waiting.add(root)
  queueMicrotask(() => {
    waiting.delete(root)
    root.invalidate_layout()
  })
})

// Bokeh misses a plot's new size if a container has measured it first, and the plot then overlaps its neighbours.
const SIZES = ["bbox", "canvas_view", "is_displayed", "compute_layout"]
repair("models/plots/plot_canvas", "PlotView", "after_resize", SIZES, function (afterResize) {
  afterResize()
  const [own, drawn] = [this.bbox, this.canvas_view.bbox ?? this.bbox]
  if (this.is_displayed && (own.width !== drawn.width || own.height !== drawn.height)) this.compute_layout()
})

// Each paint rewrites style sheets with the text they had, and the browser then indexes every sheet on the page.
repair("core/dom", "InlineStyleSheet", "_update", ["el"], function (update, css) {
  if (css !== this.el.textContent) update()
})

// Bokeh asks for a CSS variable before each colour and width that it uses, which has the browser work out styles
// in mid-layout. The page sets no such variable.
repair("core/visuals/visual", "VisualProperties", "_get_css_value", ["css_prefix"], () => "")

// Until it next writes to the server, Bokeh takes the server's new models for its own, and sends them back whole.
repair("document/document", "Document", "create_json_patch", ["_new_models"], function (createPatch) {
  for (const model of this._new_models) if (/^p\d+$/.test(model.id)) this._new_models.delete(model)
  return createPatch()
})

// A colour bar that is restyled before it is first laid out, as by a change of theme, raises an error.
repair("models/annotations/base_color_bar", "BaseColorBarView", "lazy_initialize", ["_axis"], async function (build) {
  await build()
  const inner = this._axis_view?.parent ?? {}
  const request = inner.request_layout
  inner.request_layout = () => this.layout && request()
})

// So does Enter in a list's search box, if nothing matches.
const ignoreEmptySearch = (event) => {
  const list = event.key === "Enter" && event.composedPath().find((el) => el.matches?.(".MuiMenu-list"))
  if (list && list.querySelector("input") && list.querySelectorAll("li:not([aria-disabled=true])").length === 1)
    event.stopPropagation()
}
document.addEventListener("keydown", ignoreEmptySearch, true)

export function render() {}
