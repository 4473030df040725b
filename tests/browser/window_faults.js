() => {
  const parent = (node) => node.parentElement ?? node.getRootNode().host
  const above = (node) => (node ? [node, ...above(parent(node))] : [])
  const within = (root) => [...root.querySelectorAll("*")].flatMap((el) => [el, ...(el.shadowRoot ? within(el.shadowRoot) : [])])
  const hit = (x, y, root = document) => {
    const found = root.elementFromPoint(x, y)
    return found?.shadowRoot && found.shadowRoot !== root ? hit(x, y, found.shadowRoot) ?? found : found
  }
  const all = within(document).filter((el) => el.checkVisibility({visibilityProperty: true}))
  // The menu of tabs and wide tables scroll within themselves.
  const scrollsItself = (el) => el.matches(".MuiTabs-scroller") || el.querySelector(":scope > table")
  const faults = []
  const scrolled = all.map((el) => [el, el.scrollTop, el.scrollLeft])
  for (const el of all) {
    const mayScroll = el === document.documentElement || /auto|scroll/.test(getComputedStyle(el).overflowX)
    if (mayScroll && !scrollsItself(el) && el.scrollWidth > el.clientWidth + 2) faults.push(`${el.tagName}.${el.className} scrolls sideways`)
  }
  const controls = "button:enabled, select, input:not([type=file], [aria-hidden=true]):enabled, div[role=combobox]"
  for (const el of all.filter((each) => each.matches(controls) && each.getBoundingClientRect().width)) {
    const name = el.getAttribute("aria-label") || el.textContent.trim().slice(0, 30) || el.labels?.[0]?.textContent || el.outerHTML.slice(0, 60)
    el.scrollIntoView({block: "center", inline: "nearest"})
    const box = el.getBoundingClientRect()
    const [x, y] = [box.x + box.width / 2, box.y + box.height / 2]
    const shifted = above(el).some((each) => each.scrollLeft > 2 && !scrollsItself(each))
    if (shifted || x < 0 || x > innerWidth || y < 0 || y > innerHeight) faults.push(`${name} is off the screen`)
    else if (!above(hit(x, y)).some((each) => each === el || (each === parent(el) && el.matches("input")))) faults.push(`${name} is covered`)
  }
  for (const [el, top, left] of scrolled) Object.assign(el, {scrollTop: top, scrollLeft: left})
  for (const view of window.Bokeh ? Bokeh.index.all_views() : []) {
    if (!view.frame || !view.el.checkVisibility()) continue
    const {width, height, right} = view.el.getBoundingClientRect()
    if (width < 150 || height < 120 || right > innerWidth + 1)
      faults.push(`the plot ${view.model.name} is ${Math.round(width)} × ${Math.round(height)}, and ends at ${Math.round(right)}`)
  }
  return [...new Set(faults)]
}
