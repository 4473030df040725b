// The mouse and keys of the graph editor. It listens to the pointer itself, because Bokeh's gestures
// lose a quick second click, and a drag that starts after a pause. What it lets through pans the view.

const DRAG_PIXELS = 4
const CURSORS = {join: "pointer", select: "crosshair", move: "move"}

function inside(polygon, x, y) {
  let odd = false
  polygon.forEach((a, i) => {
    const b = polygon.at(i - 1)
    if (a.y > y !== b.y > y && x < a.x + ((y - a.y) / (b.y - a.y)) * (b.x - a.x)) odd = !odd
  })
  return odd
}

// The two ends of the edge that passes nearest the point, if one is within reach.
function edgeAt({data: {a, b, x0, y0, x1, y1, cx, cy}}, point, reach) {
  let ends = []
  for (let e = 0; e < a.length; e++) {
    const steps = Math.min(Math.ceil(Math.hypot(x1[e] - x0[e], y1[e] - y0[e]) / reach) + 1, 400)
    for (let step = 0; step <= steps; step++) {
      const t = step / steps
      const along = (from, control, to) => (1 - t) ** 2 * from + 2 * t * (1 - t) * control + t ** 2 * to
      const distance = Math.hypot(along(x0[e], cx[e], x1[e]) - point.x, along(y0[e], cy[e], y1[e]) - point.y)
      if (distance < (ends.distance ?? reach)) ends = Object.assign([a[e], b[e]], {distance})
    }
  }
  return [...ends]
}

class Editor {
  constructor(models) {
    Object.assign(this, models)
    this.selection = []
    this.anchor = -1
    this.serial = 0
    document.addEventListener("keydown", this.key)
  }

  attach(view) {
    if (!view || view === this.view) return
    this.view = view
    const surface = view.canvas_view.el
    surface.addEventListener("pointerdown", (event) => this.down(event), {capture: true})
    surface.addEventListener("pointermove", (event) => this.moved(event))
    surface.addEventListener("pointerup", (event) => this.up(event))
    surface.addEventListener("pointercancel", () => (this.gesture = null))
    // Or the browser would select the page's text, and take the next drag for a drag of that text.
    for (const name of ["selectstart", "dragstart"]) surface.addEventListener(name, (event) => event.preventDefault())
    surface.style.userSelect = view.canvas_view.events_el.style.outline = "none"
  }

  use(tool) {
    if (tool !== this.tool) this.anchor = -1
    this.tool = tool
    this.mark()
  }

  send(kind, details = {}) {
    // The last few go along, as the server may merge changes that arrive together.
    this.gestures.tags = [...this.gestures.tags.slice(-7), {kind, serial: ++this.serial, ...details}]
  }

  mark(path = []) {
    this.chosen.data = rings(this.nodes, this.selection, 1.3)
    this.trail.data = {x: path.map(({x}) => x), y: path.map(({y}) => y)}
  }

  select(nodes, kind = "select") {
    this.selection = nodes
    this.anchor = this.tool === "join" && nodes.length === 1 ? nodes[0] : -1
    this.mark()
    this.send(kind, {nodes})
  }

  locate({clientX, clientY}) {
    const box = this.view.canvas_view.el.getBoundingClientRect()
    const {x_scale, y_scale} = this.view.frame
    const point = {x: x_scale.invert(clientX - box.x), y: y_scale.invert(clientY - box.y), clientX, clientY}
    return {...point, node: nodeAt(this.nodes, point, slack(this.plot) / 2)}
  }

  centre(node) {
    return {x: this.nodes.data.x[node], y: this.nodes.data.y[node]}
  }

  down(event) {
    if (event.button !== 0) return
    const start = this.locate(event)
    const action = this.tool === "select" ? "lasso" : start.node < 0 ? "pan" : this.tool
    this.gesture = {action, start, path: [start], dragged: false}
    if (action === "pan") return
    event.stopPropagation()
    event.currentTarget.setPointerCapture(event.pointerId)
  }

  moved(event) {
    const here = this.locate(event)
    const {gesture} = this
    const cursor = here.node >= 0 || this.tool === "select" ? CURSORS[this.tool] : "grab"
    this.view.canvas_view.events_el.style.setProperty("cursor", cursor)
    if (!gesture) return this.anchor >= 0 && this.mark([this.centre(this.anchor), here])
    const {action, start, path} = gesture
    gesture.dragged ||= Math.hypot(here.clientX - start.clientX, here.clientY - start.clientY) > DRAG_PIXELS
    if (!gesture.dragged) return
    if (action === "join") this.mark([this.centre(start.node), here])
    if (action === "lasso") this.mark(path)
    if (action === "move") {
      if (!this.selection.includes(start.node)) this.selection = [start.node]
      this.shift(here.x - path.at(-1).x, here.y - path.at(-1).y)
    }
    path.push(here)
  }

  // A preview: Python draws the edges properly once the nodes are dropped.
  shift(dx, dy) {
    const moving = new Set(this.selection)
    const nodes = this.nodes.data
    const edges = this.edges.data
    for (const j of moving) {
      nodes.x[j] += dx
      nodes.y[j] += dy
    }
    edges.a.forEach((a, e) => {
      const [first, second] = [Number(moving.has(a)), Number(moving.has(edges.b[e]))]
      for (const [x, y, share] of [["x0", "y0", first], ["x1", "y1", second], ["cx", "cy", (first + second) / 2]]) {
        edges[x][e] += share * dx
        edges[y][e] += share * dy
      }
    })
    this.nodes.setv({data: {...nodes}}, {check_eq: false})
    this.edges.change.emit()
  }

  up(event) {
    if (!this.gesture) return
    const {action, start, path, dragged} = this.gesture
    const end = this.locate(event)
    const kept = event.shiftKey ? this.selection : []
    this.gesture = null
    if (!dragged || (action === "join" && end.node === start.node)) {
      this.click(start, kept)
    } else if (action === "join") {
      end.node < 0 ? this.select([]) : this.select([start.node, end.node], "join")
    } else if (action === "lasso") {
      const {x, y} = this.nodes.data
      this.select([...new Set([...kept, ...[...x.keys()].filter((j) => inside(path, x[j], y[j]))])])
    } else if (action === "move") {
      this.send("move", {nodes: this.selection, shift: [path.at(-1).x - start.x, path.at(-1).y - start.y]})
    }
  }

  click(point, kept) {
    const {node} = point
    if (node < 0) return this.select([...new Set([...kept, ...edgeAt(this.edges, point, slack(this.plot))])])
    if (this.anchor >= 0) return node === this.anchor ? this.select([]) : this.select([this.anchor, node], "join")
    this.select(kept.includes(node) ? kept.filter((j) => j !== node) : [...kept, node])
  }

  key = (event) => {
    if (!this.plot.document) return document.removeEventListener("keydown", this.key)
    const typing = event.composedPath()[0].matches("textarea, input[type=text], input[type=number]")
    if (typing || !this.view?.el.checkVisibility()) return
    if (event.key === "Escape") this.select([])
  }
}

export default (models, caller, data, {index}) => {
  const editor = (models.plot.editor ??= new Editor(models))
  editor.attach(index.find_one(models.plot))
  editor.use(models.toolbox.tags[0])
}
