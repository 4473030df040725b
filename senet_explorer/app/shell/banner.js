// An error, as text: it may quote the user's files.

export function render({model, el}) {
  el.innerHTML = `<div class="message" role="alert"><span></span><button title="Hide this message">Dismiss</button></div>`
  const [words, button] = el.firstChild.children
  button.onclick = () => model.send_msg("dismiss")
  const show = () => {
    words.textContent = model.text
    el.firstChild.hidden = !model.text
  }
  model.on("text", show)
  show()
}
