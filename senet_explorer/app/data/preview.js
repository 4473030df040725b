// The first rows of a table, with a choice of role above each column. All text goes in as text.

const ROLES = {
  feature: "Feature",
  category: "Categorical",
  response: "Response",
  id: "Id",
  weight: "Weight",
  group: "Group",
  split: "Split",
  event: "Event",
  exposure: "Exposure",
  offset: "Offset",
  ignore: "Left out",
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties)
  made.append(...children)
  return made
}

export function render({ model }) {
  const button = (text, ariaLabel, onclick) => element("button", { ariaLabel, onclick }, text)
  const search = element("input", {
    type: "search",
    placeholder: "Find columns",
    ariaLabel: "Find columns",
    oninput: () => model.send_msg({ search: search.value }),
  })
  const extent = element("span", { className: "extent" })
  const previous = button("‹", "Previous columns", () => model.send_msg({ turn: -1 }))
  const next = button("›", "Next columns", () => model.send_msg({ turn: 1 }))
  const useAll = button("", null, () => model.send_msg({ role: "feature" }))
  const useNone = button("", null, () => model.send_msg({ role: "ignore" }))
  const table = element("table")

  function heading(column) {
    const options = Object.entries(ROLES).filter(([role]) => column.numeric || !["feature", "exposure", "offset"].includes(role))
    const select = element(
      "select",
      {
        ariaLabel: `Role of ${column.name}`,
        onchange: () => model.send_msg({ role: select.value, column: column.name }),
      },
      ...options.map(([value, text]) => element("option", { value, selected: value === column.role }, text)),
    )
    const name = element("div", { className: "name", title: column.name }, column.name)
    const about = element("div", { className: column.missing ? "about gap" : "about" }, column.about)
    return element("th", { className: column.role }, select, name, about)
  }

  function draw() {
    const { columns = [], rows = [], first, found, search: wanted } = model.content
    const focused = table.getRootNode().activeElement?.ariaLabel
    const cell = (column, i) => {
      const [text, gap] = column.cells[i]
      return element("td", { className: `${column.role} ${gap ? "gap" : ""}`, title: text }, text)
    }
    table.replaceChildren(
      element("tr", {}, element("th", { className: "origin" }), ...columns.map(heading)),
      ...rows.map((origin, i) =>
        element("tr", {}, element("td", { className: "origin" }, origin), ...columns.map((c) => cell(c, i))),
      ),
    )
    for (const select of table.querySelectorAll("select")) if (select.ariaLabel === focused) select.focus()
    if (!wanted && focused !== search.ariaLabel) search.value = ""
    extent.textContent = found ? `Columns ${first + 1}–${first + columns.length} of ${found}` : "No such column"
    previous.disabled = !first
    next.disabled = first + columns.length >= found
    previous.hidden = next.hidden = previous.disabled && next.disabled
    useAll.textContent = wanted ? "Use these" : "Use all"
    useNone.textContent = wanted ? "Leave these out" : "Leave all out"
  }

  model.on("content", draw)
  draw()
  const tools = element("div", { className: "tools" }, search, useAll, useNone, extent, previous, next)
  return element("div", { className: "preview" }, tools, element("div", { className: "scroll" }, table))
}
