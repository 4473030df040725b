// Changes to BokehJS. Most spare it work, since any change of size has it lay out the whole page.

// A message that changes ten widgets would otherwise lay out the page ten times.
function layOutOnceATask(Layout) {
  const layOut = Layout.prototype.invalidate_layout
  const waiting = new Set()
  Layout.prototype.invalidate_layout = function () {
    if (!this.is_managed) return layOut.call(this)
    let root = this
    while (root.is_managed) root = root.parent
    if (waiting.has(root)) return
    waiting.add(root)
    queueMicrotask(() => {
      waiting.delete(root)
      root.invalidate_layout()
    })
  }
}

// Bokeh misses a plot's new size if a container has measured it first, and the plot then overlaps its neighbours.
function keepCanvasesInStep(Plot) {
  const afterResize = Plot.prototype.after_resize
  Plot.prototype.after_resize = function () {
    afterResize.call(this)
    const [own, drawn] = [this.bbox, this.canvas_view.bbox]
    if (this.is_displayed && (own.width !== drawn.width || own.height !== drawn.height)) this.compute_layout()
  }
}

// Each paint rewrites style sheets with the text they had, and the browser then indexes every sheet on the page.
function keepUnchangedStyles(Sheet) {
  const update = Sheet.prototype._update
  Sheet.prototype._update = function (css) {
    if (css !== this.el.textContent) update.call(this, css)
  }
}

// Until it next writes to the server, Bokeh takes the server's new models for its own, and sends them back whole.
function referToServerModels(Document) {
  const createPatch = Document.prototype.create_json_patch
  Document.prototype.create_json_patch = function (events) {
    for (const model of this._new_models) if (/^p\d+$/.test(model.id)) this._new_models.delete(model)
    return createPatch.call(this, events)
  }
}

layOutOnceATask(Bokeh.require("models/layouts/layout_dom").LayoutDOMView)
keepCanvasesInStep(Bokeh.require("models/plots/plot_canvas").PlotView)
keepUnchangedStyles(Bokeh.require("core/dom").InlineStyleSheet)
referToServerModels(Bokeh.require("document/document").Document)

export function render() {}
