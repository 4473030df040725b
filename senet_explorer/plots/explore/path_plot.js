// One slider's path. It is called with each frame, and with the plot's mouse events.

const MAX_CURVES = 300
const SAMPLES = 110
const MAX_TICKS = 1500

function everyNth(values, most) {
  const stride = Math.ceil(values.length / most)
  return values.filter((value, i) => i % stride === 0)
}

function heading({breakpoints, solves}, rows) {
  const counts = [[breakpoints - solves, "breakpoints"], [solves, rows?.local ? "local optima" : "exact solves"]]
  return counts.filter(([count]) => count).map(([count, noun]) => `${count.toLocaleString("en")} ${noun}`).join(", then ")
}

function drawTrack({plot, curves, ticks, colours, beyond, mark}, scrubber, slider, track) {
  const [low, high] = [Math.max(slider.low, track.values[0]), Math.min(slider.high, track.values.at(-1))]
  const even = Array.from({length: SAMPLES + 1}, (_, i) => scrubber.valueAt({...slider, low, high}, i / SAMPLES))
  const corners = track.values.length <= 2 * SAMPLES ? track.values : []
  const x = Float64Array.from(new Set([...even, ...corners, ...(track.open_ended ? [slider.high] : [])])).sort()
  const [curve, peaks] = [scrubber.curvesOf(track, x), scrubber.peaksOf(track)]
  const bySize = [...peaks.keys()].sort((a, b) => Math.abs(peaks[b]) - Math.abs(peaks[a]))

  // Of very many curves, draw the largest and an even choice of the rest.
  const drawn = [...bySize.slice(0, MAX_CURVES / 2), ...everyNth(bySize.slice(MAX_CURVES / 2), MAX_CURVES / 2)]
    .map((k) => ({y: curve(k), peak: peaks[k]}))
  const starts = drawn.map(({y}) => Math.max(y.findIndex((value) => value !== 0) - 1, 0))
  curves.data = {
    xs: drawn.map((line, i) => x.subarray(starts[i])),
    ys: drawn.map(({y}, i) => y.subarray(starts[i])),
    colour: drawn.map(({peak}) => colours[Number(peak > 0)]),
    alpha: drawn.map(() => Math.min(0.85, 5 / Math.sqrt(drawn.length))),
  }
  const top = Math.max(0, ...drawn.map(({y}) => Math.max(...y)))
  const bottom = Math.min(0, ...drawn.map(({y}) => Math.min(...y)))
  const span = top - bottom || 1
  plot.x_range.setv({start: slider.low, end: slider.high})
  plot.y_range.setv({start: bottom - 0.13 * span, end: top + 0.05 * span})
  const stops = everyNth(track.stops, MAX_TICKS)
  ticks.data = {x: stops, y: stops.map(() => bottom - 0.1 * span)}
  const until = track.exact_until
  beyond.setv({visible: until != null, left: until ?? 0})
  mark.setv({visible: until != null && until < slider.high, x: until ?? 0})
  plot.title.text = `Path in ${slider.label} · ${track.heading ?? heading(track, scrubber.inputs.rows)}`
  plot.drawn = {track, low: slider.low, high: slider.high, x, curve}
}

function nearestCurve(scrubber, track, {x, y}) {
  const {coef} = scrubber.interpolate(track, x)
  let best = -1
  for (const j of track.columns) {
    if (coef[j] !== 0 && (best < 0 || Math.abs(coef[j] - y) < Math.abs(coef[best] - y))) best = j
  }
  return best
}

function onMouse({name, plot}, scrubber, slider, event) {
  const track = scrubber.liveTrack(name)
  const inside = event.x >= slider.low && event.x <= slider.high && event.y >= plot.y_range.start && event.y <= plot.y_range.end
  const feature = track && inside && event.event_name !== "mouseleave" ? nearestCurve(scrubber, track, event) : -1
  if (event.event_name !== "tap") scrubber.hover(feature)
  else if (event.modifiers.shift) scrubber.pick(feature)
  else if (inside) scrubber.jump({[name]: Math.min(Math.max(Number(event.x.toPrecision(4)), slider.low), slider.high)})
}

export default (args, caller, frame) => {
  const {inputs, name, plot, curves, ticks, cursor, highlight, label, beyond, mark} = args
  const {scrubber} = inputs
  const slider = inputs.sliders.find((each) => each.name === name)
  if (!slider || !scrubber) return
  if (caller.event_name) return onMouse(args, scrubber, slider, caller)

  const track = scrubber.track(name)
  const {drawn} = plot
  if (track && (drawn?.track !== track || drawn.low !== slider.low || drawn.high !== slider.high)) {
    drawTrack(args, scrubber, slider, track)
  } else if (!track && drawn) {
    plot.drawn = null
    plot.title.text = `Path in ${slider.label}`
    curves.clear()
    ticks.clear()
    beyond.visible = mark.visible = false
  }
  cursor.location = Math.max(frame.cursor[name] ?? 0, slider.low)
  const feature = plot.drawn ? frame.feature : -1
  if (highlight.feature !== feature || highlight.drawn !== plot.drawn) {
    Object.assign(highlight, {feature, drawn: plot.drawn})
    highlight.data = feature < 0 ? {x: [], y: []} : {x: plot.drawn.x, y: plot.drawn.curve(plot.drawn.track.columns.indexOf(feature))}
  }
  label.text = feature < 0 ? "" : scrubber.describe(feature)
}
