// Keeps the address bar up with the page, leaving alone whatever else is in it.

export function render({model}) {
  const write = () => {
    if (model.query === null) return
    const url = new URL(location.href)
    for (const key of model.keys) url.searchParams.delete(key)
    for (const [key, value] of new URLSearchParams(model.query)) url.searchParams.append(key, value)
    if (model.dark) url.searchParams.set("theme", "dark")
    else url.searchParams.delete("theme")
    history.replaceState(history.state, "", url)
  }
  model.on("query", write)
  model.on("dark", write)
  write()
}
