// The line at the foot of the page. It writes to its own elements, so that progress relays out no plot.

export function render({model, el}) {
  el.innerHTML = `<div class="bar" role="status"><progress></progress><span></span><button></button>
    <button class="step">Undo</button><button>Redo</button></div>`
  const [progress, words, button, ...steps] = el.firstChild.children
  button.onclick = () => model.send_msg(model.status.action)
  const show = () => {
    const {busy, fraction, text, action, help} = model.status
    progress.hidden = !busy
    if (fraction) progress.value = fraction
    else progress.removeAttribute("value")
    words.textContent = words.title = text
    Object.assign(button, {hidden: !action, textContent: action, title: help})
  }
  const showSteps = () => {
    for (const step of steps) {
      const name = step.textContent
      const keys = name === "Undo" ? "Ctrl+Z" : "Ctrl+Y"
      step.hidden = !Object.keys(model.steps).length
      step.disabled = !model.steps[name]
      step.title = step.disabled ? "" : `${name} the change of ${model.steps[name]} (${keys})`
      step.onclick = () => model.send_msg(name)
    }
  }
  document.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase()
    const typing = event.composedPath()[0].matches?.("textarea, input[type=text], input[type=number]")
    if (typing || !(event.ctrlKey || event.metaKey) || (key !== "z" && key !== "y")) return
    event.preventDefault()
    model.send_msg(key === "y" || event.shiftKey ? "Redo" : "Undo")
  })
  model.on("status", show)
  model.on("steps", showSteps)
  show()
  showSteps()
}
