// Remembers which work is this browser tab's. Session storage outlives a reload, and no other tab sees it.

const KEY = "senet-explorer-work"

export function render({ model }) {
  try {
    const before = JSON.parse(sessionStorage.getItem(KEY))
    // A link with settings of its own says what to show, unless it is the page that was just reloaded.
    // The tab's earlier work is then set aside.
    const fresh = performance.getEntriesByType("navigation")[0]?.type === "navigate"
    if (before) model.send_msg({ ...before, linked: fresh && Boolean(location.search || location.hash) })
    const remember = () => {
      if (model.work) sessionStorage.setItem(KEY, JSON.stringify({ token: model.token, work: model.work }))
      else sessionStorage.removeItem(KEY)
    }
    model.on("work", remember)
    model.on("msg:custom", remember)
    if (!before || model.work) remember()
  } catch {
    // With storage blocked nothing can be restored, so ask before the work is lost.
    window.addEventListener("beforeunload", (event) => model.work && event.preventDefault())
  }
}
