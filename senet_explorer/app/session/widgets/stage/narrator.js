// What happens at the cursor, as text: it quotes the user's names.

export function render({model, el}) {
  el.innerHTML = `<div class="narrator">
    <button class="outlined" title="Move to the breakpoint before the cursor">‹ Previous event</button>
    <button class="outlined" title="Move to the breakpoint after the cursor">Next event ›</button>
    <div role="status"><div class="soft"></div><div class="event"></div></div></div>`
  const [back, forward, {children: [place, words]}] = el.firstChild.children
  back.onclick = () => model.send_msg(-1)
  forward.onclick = () => model.send_msg(1)
  const show = () => {
    const {told} = model
    place.textContent = told.place
    words.textContent = words.title = told.words
    back.disabled = !told.back
    forward.disabled = !told.forward
  }
  model.on("told", show)
  show()
}
