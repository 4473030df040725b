// The list of lessons, or one step's words and buttons. Everything is set as text: it may name a user's file.

function add(parent, tag, className = "", textContent = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), {className, textContent}))
}

function button(parent, className, label, title, onclick) {
  return Object.assign(add(parent, "button", className, label), {title, onclick})
}

function drawList(root, model) {
  add(root, "h2", "", "Lessons")
  add(root, "p", "soft", "Each step sets the controls and says what to look at. Then they are yours to move.")
  const cards = add(root, "div", "cards")
  const card = (mark, title, summary, help, message) => {
    const face = button(cards, "card", "", help, () => model.send_msg(message))
    add(face, "span", "number", mark)
    add(face, "b", "", title)
    add(face, "span", "soft", summary)
  }
  model.lessons.forEach(({title, summary, steps}, i) => {
    card(i + 1, title, summary, `Start this lesson of ${steps.length} steps`, [i, 0])
  })
  const summary = "The events and optimality conditions of the data that are open now."
  card("→", "On your own data", summary, "Open them in the Explore tab", "events")
}

async function copyLink({target}) {
  try {
    await navigator.clipboard.writeText(location.href)
    target.textContent = "Copied"
  } catch {
    // Browsers keep the clipboard from pages served over plain HTTP.
    target.textContent = "Copy the address bar"
  }
}

function drawStep(root, model) {
  const {lessons, status: {place: [at, number], strayed}} = model
  const {title, steps} = lessons[at]
  const go = (...place) => () => model.send_msg(place)
  const box = add(root, "div", "step")
  const bar = add(box, "div", "bar")
  button(bar, "", "‹ Lessons", "Back to the list of lessons", () => model.send_msg("list"))
  add(bar, "span", "soft", `${at + 1}. ${title}`)
  add(bar, "h3", "", steps[number][0])
  const reset = button(bar, "", "Reset step", "The words describe the step's own settings: go back to them", go(at, number))
  reset.hidden = !strayed
  button(bar, "", "Copy link", "Copy a link to this step, with the model and sliders as they are now", copyLink)
  steps.forEach(([name], i) => {
    const dot = button(bar, "dot", i + 1, name, go(at, i))
    dot.ariaLabel = `Step ${i + 1}`
    if (i === number) dot.ariaCurrent = "step"
  })
  if (number + 1 < steps.length) button(bar, "main", "Next", steps[number + 1][0], go(at, number + 1))
  else if (lessons[at + 1]) button(bar, "main", "Next lesson", lessons[at + 1].title, go(at + 1, 0))
  else button(bar, "main", "Finish", "Back to the list of lessons", () => model.send_msg("list"))
  add(box, "p", "words", steps[number][1])
}

export function render({model, el}) {
  const draw = () => {
    const {place, aside} = model.status
    const onNext = ["main", "card"].includes(el.getRootNode().activeElement?.className)
    el.replaceChildren()
    if (aside) {
      const note = add(el, "div", "aside")
      add(note, "span", "", `Set aside for the lessons, not lost: ${aside}.`)
      button(note, "", "Back to my work", "Restore your data, graph, model and sliders", () => model.send_msg("take back"))
    }
    if (place) drawStep(el, model)
    else drawList(el, model)
    // Enter, or a presenter's clicker, can then walk through a whole lesson.
    if (onNext) el.querySelector(".main")?.focus()
  }
  model.on("status", draw)
  draw()
}
