// One slider's row: label, handle, typed value, step and play buttons.

const POSITIONS = 2000
const KEY_SHARE = 0.005
const PLAY_SECONDS = 10
const ICONS = {
  back: "M6 6h2v12H6zM18 6v12l-8.5-6z",
  forward: "M16 6h2v12h-2zM6 6v12l8.5-6z",
  play: "M8 5v14l11-7z",
  pause: "M7 5h3.5v14H7zM13.5 5H17v14h-3.5z",
}

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties))
}

function setText(node, text) {
  if (node.textContent !== text) node.textContent = text
}

function valueAt({low, high, log, power}, share) {
  if (share <= 0 || share >= 1) return share <= 0 ? low : high
  const value = log ? low * (high / low) ** share : low + (high - low) * share ** power
  // Rounded, so that the number shown is the number used.
  return Math.min(Math.max(Number(value.toPrecision(4)), low), high)
}

function shareOf({low, high, log, power}, value) {
  if (!(value > low)) return 0
  const share = log ? Math.log(value / low) / Math.log(high / low) : ((value - low) / (high - low)) ** (1 / power)
  return Math.min(share, 1)
}

class SliderRow {
  constructor(scrubber, slider, parent) {
    Object.assign(this, {scrubber, slider, name: slider.name})
    this.row = element("div", parent, {className: "slider"})
    this.row.dataset.slider = slider.name
    element("span", this.row, {className: "symbol", textContent: slider.label})
    this.help = element("span", this.row, {className: "help"})
    this.handle = element("input", this.row, {
      type: "range", max: POSITIONS, ariaLabel: slider.label,
      title: "Drag, or use the arrow keys. Shift and an arrow steps to a breakpoint; space plays.",
    })
    this.box = element("input", this.row, {
      type: "text", inputMode: "decimal", ariaLabel: `${slider.label} value`, title: "Type a value and press Enter",
    })
    this.buttons = [
      this.button("back", "Previous breakpoint", () => this.step(-1)),
      this.button("play", "Play or pause", () => this.togglePlay()),
      this.button("forward", "Next breakpoint", () => this.step(1)),
    ]
    this.listen()
  }

  button(icon, title, onclick) {
    const innerHTML = `<svg viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[icon]}"/></svg>`
    const button = element("button", this.row, {title, ariaLabel: `${title}: ${this.slider.label}`, innerHTML, className: icon})
    button.onclick = () => button.ariaDisabled === "true" || onclick()
    return button
  }

  listen() {
    const {scrubber, handle, box} = this
    handle.onpointerdown = () => {
      scrubber.grab(this.name)
      this.held = true
    }
    handle.onpointerup = handle.onpointercancel = () => {
      this.held = false
      scrubber.release()
    }
    handle.oninput = () => {
      const value = valueAt(this.slider, handle.value / POSITIONS)
      if (this.held) scrubber.move(this.name, value)
      else scrubber.nudge(this.name, value)
    }
    handle.onkeydown = (event) => {
      const direction = {ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1}[event.key]
      if (event.key === " ") this.togglePlay()
      else if (!direction) return
      else if (event.shiftKey) this.step(direction)
      else scrubber.nudge(this.name, valueAt(this.slider, this.share() + direction * KEY_SHARE))
      event.preventDefault()
    }
    box.oninput = () => (this.typing = true)
    box.onchange = () => this.takeTyped()
    box.onblur = () => {
      this.typing = false
      this.complaint = ""
      scrubber.render()
    }
  }

  share() {
    return shareOf(this.slider, this.scrubber.cursor[this.name])
  }

  takeTyped() {
    const value = parseNumber(this.box.value)
    const {limits, closed} = this.slider
    this.typing = !(limits ? (value > limits[0] && value < limits[1]) || (closed && limits.includes(value)) : value >= 0 && value < Infinity)
    const wanted = limits ? `between ${limits[0]} and ${limits[1]}` : "such as 0.25 or 1e3, not below 0"
    this.complaint = this.typing ? `Type a number ${wanted}` : ""
    if (this.typing) this.scrubber.render()
    else this.scrubber.jump({[this.name]: value})
  }

  step(direction) {
    const stops = this.scrubber.tracedTrack(this.name)?.stops
    if (!stops) return
    const value = this.scrubber.cursor[this.name]
    const apart = 1e-12 * value
    const next = direction > 0 ? stops.find((stop) => stop > value + apart) : stops.findLast((stop) => stop < value - apart)
    if (next !== undefined) this.scrubber.nudge(this.name, next)
  }

  togglePlay() {
    const {scrubber} = this
    if (scrubber.playing === this.name) return scrubber.release()
    scrubber.grab(this.name)
    scrubber.playing = this.name
    const [from, began] = [this.share() > 0.99 ? 0 : this.share(), performance.now()]
    const run = (this.run = {})
    const tick = () => {
      if (scrubber.playing !== this.name || this.run !== run) return
      const share = from + (performance.now() - began) / (1000 * PLAY_SECONDS)
      scrubber.move(this.name, valueAt(this.slider, share))
      if (share < 1) requestAnimationFrame(tick)
      else scrubber.release()
    }
    tick()
  }

  render(slider) {
    const {scrubber, name} = this
    // A growing path must not rescale the slider under the hand.
    if (scrubber.dragging !== name) this.slider = slider
    const value = scrubber.cursor[name]
    if (!this.held) this.handle.value = Math.round(this.share() * POSITIONS)
    this.handle.style.setProperty("--share", this.share())
    this.handle.ariaValueText = formatNumber(value)
    this.handle.disabled = value == null
    if (!this.typing) this.box.value = formatNumber(value, 6)
    setText(this.help, this.complaint || slider.help)
    this.row.classList.toggle("invalid", Boolean(this.complaint))
    const track = scrubber.tracedTrack(name)
    const waiting = !track && !scrubber.glides(name)
    this.row.classList.toggle("waiting", waiting)
    // A button that is disabled would lose the keyboard's focus.
    this.buttons.forEach((button, i) => (button.ariaDisabled = i === 1 ? waiting : !track))
    const playing = scrubber.playing === name
    if (playing !== this.playing) this.buttons[1].querySelector("path").setAttribute("d", ICONS[playing ? "pause" : "play"])
    this.playing = playing
  }
}

function renderSliders(host, scrubber) {
  const {sliders} = scrubber.inputs
  const names = sliders.map((slider) => slider.name + slider.label).join()
  if (host.names !== names) {
    // A handle that is taken from under the hand is never told that it was let go.
    if (host.rows?.some((row) => row.held)) queueMicrotask(() => scrubber.release())
    host.replaceChildren()
    host.names = names
    host.rows = sliders.map((slider) => new SliderRow(scrubber, slider, host))
  }
  host.rows.forEach((row, i) => row.render(sliders[i]))
  host.dataset.fits = scrubber.fitsReceived
  host.dataset.plane = scrubber.glides("s")
  host.dataset.settled = scrubber.inputs.serverless
    ? scrubber.frame.source !== "none" && Boolean(scrubber.plane || !scrubber.inputs.plane)
    : scrubber.frame.source === "exact" && sliders.every(({name}) => scrubber.tracedTrack(name))
}
