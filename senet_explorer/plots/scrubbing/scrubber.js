// Holds the cursor, turns it into frames, and hands them to the followers (see scrubber.py).

const NUDGE_MILLISECONDS = 300

class Scrubber {
  constructor({inputs, outputs, mapper}) {
    Object.assign(this, {inputs, outputs, mapper})
    this.cursor = {}
    this.dragging = this.playing = null
    this.hovered = -1
    this.fitsReceived = 0
    this.hosts = new Set()
    this.faded = new Map()
    this.sections = {}
    this.frame = {coef: new Float64Array(), intercept: 0, readings: {}, elbow: [], tied: [], source: "none"}
  }

  // Followers are separate modules, and reach these through the scrubber.
  format = formatNumber
  interpolate = interpolate
  curvesOf = curvesOf
  peaksOf = peaksOf
  steadyLimit = steadyLimit
  largestSize = largestSize
  valueAt = valueAt

  sentTrack(name) {
    return this.inputs.tracks.find((track) => track.name === name)?.data ?? null
  }

  passes(name, track) {
    return track && name in this.cursor && agrees(track.fixed, this.cursor) ? track : null
  }

  // The slider's track from Python, if it passes through the cursor.
  tracedTrack(name) {
    return this.passes(name, this.sentTrack(name))
  }

  // That, or else a section of the plane through the cursor.
  liveTrack(name) {
    return this.tracedTrack(name) ?? this.passes(name, this.sections[name])
  }

  // The one to draw, though the cursor may have left it.
  track(name) {
    return this.liveTrack(name) ?? this.sections[name] ?? this.sentTrack(name)
  }

  // Whether this slider moves over the plane.
  glides(name) {
    const {plane, cursor} = this
    return plane?.features === this.inputs.names.length && (name === "s" || name === plane.second)
      && plane.second in cursor && agrees(plane.fixed, cursor)
  }

  // A server sends new paths on release, so there a section stands in only until the first has come.
  cutSections() {
    for (const {name} of this.inputs.sliders) {
      if (!this.inputs.serverless && this.sentTrack(name)) delete this.sections[name]
      else if (this.glides(name) && !this.liveTrack(name)) this.sections[name] = sectionOf(this.plane, name, this.cursor)
    }
  }

  async takePlane(packed) {
    Object.assign(this, {packed, plane: null, sections: {}})
    const plane = packed && await unpackPlane(packed)
    if (packed !== this.packed) return
    this.plane = plane
    this.update()
  }

  takeInputs() {
    const {cursor, exact, plane} = this.inputs
    if (plane !== (this.packed ?? null)) this.takePlane(plane)
    if (exact && exact !== this.exact) this.fitsReceived++
    this.exact = exact
    if (cursor !== this.given) {
      this.given = cursor
      if (!(this.dragging in cursor.values)) this.dragging = this.playing = null
      const held = this.dragging === null ? {} : {[this.dragging]: this.cursor[this.dragging]}
      this.cursor = {...cursor.values, ...held}
    }
    this.update()
  }

  grab(name) {
    clearTimeout(this.timer)
    if (this.dragging !== null && this.dragging !== name) this.release()
    this.playing = null
    this.dragging = name
  }

  moved(name, value) {
    const {cursor, plane} = this
    if (!this.inputs.serverless) return {...cursor, [name]: value}
    const free = plane && (name === "s" || name === plane.second) ? {s: cursor.s, [plane.second]: cursor[plane.second]} : {}
    return {...this.given.values, ...free, [name]: value}
  }

  move(name, value) {
    if (!(name in this.cursor)) return
    this.cursor = this.moved(name, value)
    this.update()
  }

  release() {
    clearTimeout(this.timer)
    this.dragging = this.playing = null
    // The time makes a return to an earlier position count as a change.
    this.outputs.released = {cursor: this.cursor, serial: this.given.serial, time: performance.now()}
    this.update()
  }

  // Moves any of the sliders at once, as in `jump({s: 0.1})`.
  jump(changes) {
    for (const [name, value] of Object.entries(changes)) this.cursor = this.moved(name, value)
    this.release()
  }

  // A run of key presses or steps counts as one drag.
  nudge(name, value) {
    this.grab(name)
    this.move(name, value)
    this.timer = setTimeout(() => this.release(), NUDGE_MILLISECONDS)
  }

  hover(feature) {
    if (feature === this.hovered) return
    this.hovered = feature
    this.render()
  }

  pick(feature) {
    this.outputs.picked = feature === this.outputs.picked ? -1 : feature
  }

  // A plot's mouse event. `featureAt` gives the feature under the pointer, or -1.
  mouse({event_name}, featureAt) {
    if (event_name === "tap") this.pick(featureAt())
    else this.hover(event_name === "mouseleave" ? -1 : featureAt())
  }

  solution() {
    const {exact} = this.inputs
    const {cursor} = this
    if (exact && agrees(exact.cursor, cursor) && agrees(cursor, exact.cursor)) {
      return {...exact, coef: Float64Array.from(exact.coef), source: "exact"}
    }
    for (const name of [this.dragging, ...Object.keys(cursor)]) {
      const track = this.tracedTrack(name)
      if (track && cursor[name] !== null && covers(track, cursor[name])) {
        return {...interpolate(track, cursor[name]), source: "path", track, along: name}
      }
    }
    const blend = this.glides("s") && onPlane(this.plane, cursor.s, cursor[this.plane.second])
    return blend ? {...blend, source: "plane", plane: this.plane} : null
  }

  update() {
    const {names} = this.inputs
    if (this.dragging === null) this.cutSections()
    const solution = this.solution()
    if (solution) {
      this.frame = completed(solution, this.inputs, this.cursor)
    } else if (names === this.names) {
      this.frame = {...this.frame, source: "none"}
    } else {
      const coef = new Float64Array(names.length)
      this.frame = {coef, intercept: 0, readings: {}, fitted: null, elbow: [], tied: [], source: "none"}
    }
    this.names = names
    const high = steadyLimit(this.mapper.high, largestSize(this.frame.coef), this.dragging === null)
    if (high !== this.mapper.high) this.mapper.setv({low: -high, high})
    this.render()
  }

  render() {
    const feature = this.hovered >= 0 ? this.hovered : this.outputs.picked
    const frame = Object.assign(this.frame, {
      cursor: this.cursor,
      dragging: this.dragging,
      limit: this.mapper.high,
      feature: feature < this.frame.coef.length ? feature : -1,
    })
    for (const host of this.hosts) host.draw(host, this)
    this.fade("", frame.source === "none")
    this.fade("exact", frame.source !== "exact")
    for (const {name} of this.inputs.sliders) this.fade(name, !this.liveTrack(name))
    // A follower that is still being compiled gets the newest frame, not the one that woke it.
    for (const follower of this.inputs.followers) follower.compile().then(() => follower.execute(this, this.frame))
  }

  fade(name, stale) {
    if (this.faded.get(name) === stale) return
    this.faded.set(name, stale)
    document.documentElement.style.setProperty(`--live-${this.inputs.id}-${name}`, stale ? 0.25 : 1)
  }

  describe(feature) {
    const name = this.inputs.names[feature] ?? `Feature ${feature + 1}`
    const [{rows}, shown] = [this.inputs, this.frame.coef[feature]]
    const units = rows?.standardised && shown ? ` per SD, ${formatNumber(shown / rows.scale[feature % rows.scale.length], 3)} per unit` : ""
    return `${name}: ${formatNumber(shown, 3)}${units}`
  }
}

// Custom elements find their scrubber whenever Bokeh puts them on the page.
function defineElement(tag, draw) {
  if (customElements.get(tag)) return
  customElements.define(tag, class extends HTMLElement {
    draw = draw

    async connectedCallback() {
      const id = this.getAttribute("engine")
      const engine = Bokeh.documents.map((page) => page.get_model_by_id(id)).find(Boolean)
      this.scrubber = await engine?.execute(engine)
      if (!this.isConnected) return
      this.scrubber?.hosts.add(this)
      this.scrubber?.render()
    }

    disconnectedCallback() {
      this.scrubber?.hosts.delete(this)
    }

    snapshot() {
      const {cursor, coef, intercept, readings, source, feature, elbow, tied} = this.scrubber.frame
      const scale = this.scrubber.inputs.rows?.scale
      const raw = Array.from(coef, (value, j) => value / (scale?.[j % scale.length] ?? 1))
      return {cursor, coef: raw, shown: [...coef], intercept: intercept.length ? [...intercept] : intercept, readings, source, feature, elbow: [...elbow], tied: [...tied]}
    }
  })
}

export default (models) => {
  const scrubber = (models.inputs.scrubber ??= new Scrubber(models))
  scrubber.takeInputs()
  defineElement("senet-sliders", renderSliders)
  defineElement("senet-readout", renderReadout)
  return scrubber
}
