// The line at the foot of the page. It writes to its own elements, so that progress relays out no plot.

export function render({model, el}) {
  el.innerHTML = `<div class="bar" role="status"><progress></progress><span></span><button></button></div>`
  const [progress, words, button] = el.firstChild.children
  button.onclick = () => model.send_msg(model.status.action)
  const show = () => {
    const {busy, fraction, text, action, help} = model.status
    progress.hidden = !busy
    if (fraction) progress.value = fraction
    else progress.removeAttribute("value")
    words.textContent = words.title = text
    Object.assign(button, {hidden: !action, textContent: action, title: help})
  }
  model.on("status", show)
  show()
}
