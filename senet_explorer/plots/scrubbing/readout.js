// The strip of numbers under the sliders, and what it says about their exactness.

function readoutCells({readings, cursor, weights = cursor, tied, source}, {sliders, rows}) {
  const blended = source === "plane" ? "≈ " : ""
  const estimate = source !== "exact" && rows && !rows.complete ? "≈ " : blended
  const ofPairs = rows?.outputs === "pairs" ? "; the largest of any pair of classes" : ""
  const cells = [
    ["s", "s", readings.s, `The weighted sum of the coefficients' sizes${ofPairs}`, blended],
    ["lambda1", "λ₁", readings.lambda1, `The weight of the l1 penalty that gives this s${ofPairs}`, blended],
    ...sliders.flatMap(({mix = []}) => mix.slice(1))
      .map(([name, label]) => [name, label, readings[name], "The share 1 − α of λ"]),
    ...sliders.filter(({name}) => name.startsWith("lambda") && name !== "lambda1")
      .map(({name, label, help}) => [name, label, cursor[name], help]),
    ["non_zeros", "Non-zeros", readings.non_zeros, "How many coefficients are not zero", blended],
  ]
  if ("lambda_inf" in weights) cells.push(["tied", "Tied at max", tied.length, "How many coefficients share the largest size; they are marked in green", blended])
  if (rows) {
    const summary = rows.loss.summed ? "Mean loss" : "Largest residual"
    cells.push(
      ["training_loss", "Training loss", readings.training_loss, `${summary} of the rows fitted`, estimate],
      ["held_out_loss", "Held-out loss", readings.held_out_loss, `${summary} of the held-out rows, if any`, estimate],
    )
  }
  if (rows?.classes) {
    const percent = 100 * readings.held_out_error
    cells.push(["held_out_error", "Held-out error", percent, "Held-out rows put in the wrong class", estimate, "%"])
  }
  return cells
}

function aboutPlane({error, worst, trials, thinned, rows}, local) {
  const percent = (share) => `${formatNumber(100 * share, 2)}%`
  return [
    `Interpolated${local ? " between local optima" : ""}${thinned ? " on a thinned grid" : ""}: 95% of positions within ${percent(error)}`,
    `Blended from ${rows.length} paths. An error is the largest in any coefficient, over the largest coefficient. `
      + `It was measured against exact fits at ${trials} random positions; the worst was ${percent(worst)}.`,
  ]
}

// A kind, a few words, and a sentence for the tooltip.
function exactness({source, track, plane, along, cursor, readings, approximate}, {serverless, rows}) {
  if (source === "none") return ["waiting", "Not solved here yet", "The faded plots show an earlier position."]
  if (source === "plane") return ["rough", ...aboutPlane(plane, rows?.local)]
  if (source === "exact") {
    const error = readings.kkt_error
    if (approximate) return ["rough", `Interpolated: optimality error ${formatNumber(error, 2)}`, "Read off an approximate path."]
    const proof = error == null ? "" : `Optimality conditions hold to ${formatNumber(error, 2)}.`
    if (rows?.local) return ["local", "A local optimum", `The problem is not convex, so a better fit may exist. ${proof}`]
    return ["exact", "Exact", proof]
  }
  const inHead = track.exact_until != null && cursor[along] <= track.exact_until
  const error = inHead ? track.head_error : track.error
  const thinned = error > 0 ? `thinned path, coefficients within ${formatNumber(error, 2)}` : ""
  const caveats = [inHead ? "" : track.caveat, thinned].filter(Boolean).join("; ")
  if (caveats) return ["rough", `Interpolated: ${caveats}`, serverless ? "" : "The certified fit replaces it on release."]
  return ["exact", "On the exact path", "Read between the path's breakpoints, in single precision."]
}

// A follower may give the scrubber `cells` of its own.
function renderReadout(host, {frame, inputs, cells = readoutCells(frame, inputs)}) {
  const names = [...cells.map(([name]) => name), inputs.sliders.length].join()
  if (host.names !== names) {
    host.replaceChildren()
    host.names = names
    host.values = cells.map(([name, label, , title]) => {
      const cell = element("div", host, {className: "reading", title})
      cell.classList.toggle("repeated", inputs.sliders.some((slider) => slider.name === name))
      element("span", cell, {textContent: label})
      const value = element("b", cell)
      value.dataset.reading = name
      return value
    })
    host.badge = element("div", host)
  }
  cells.forEach(([name, , value, , prefix = "", suffix = ""], i) => {
    const known = frame.source !== "none" && Number.isFinite(value)
    const digits = ["non_zeros", "tied"].includes(name) ? 9 : 4
    setText(host.values[i], known ? prefix + formatNumber(value, digits) + suffix : "–")
  })
  const [kind, words, title] = exactness(frame, inputs)
  Object.assign(host.badge, {className: `badge ${kind}`, title})
  setText(host.badge, words)
}
