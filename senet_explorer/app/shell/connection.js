// Says when the server is gone, so that nothing on the page passes for current, and reloads once it is back.

const RETRY_MS = 2000

function showLoss() {
  if (document.getElementById("senet-lost")) return
  const notice = Object.assign(document.createElement("div"), {id: "senet-lost", role: "alert"})
  notice.textContent =
    "The connection to the server is lost, so this page is out of date. It reloads when the server is back."
  notice.style.cssText = `position: fixed; inset: 0 0 auto; z-index: 100000; padding: 14px 20px; color: #fff;
    background: #9a3f00; font: 500 15px Roboto, system-ui, sans-serif; text-align: center`
  for (const part of document.body.children) {
    part.inert = true
    Object.assign(part.style, {filter: "grayscale(1)", opacity: 0.35})
    // An element that draws no box of its own cannot be faded.
    if (getComputedStyle(part).display === "contents") part.style.display = "block"
  }
  document.body.append(notice)
  const retry = async () => {
    try {
      // A static file, since asking for the page would start a session.
      const script = document.querySelector("script[src*='bokeh']")?.src ?? location.href
      if ((await fetch(script, {method: "HEAD", cache: "no-store"})).ok) return location.reload()
    } catch {}
    setTimeout(retry, RETRY_MS)
  }
  setTimeout(retry, RETRY_MS)
}

export function render({view}) {
  let leaving = false
  window.addEventListener("pagehide", () => (leaving = true))
  window.addEventListener("pageshow", () => (leaving = false))
  view.model.document.on_event("connection_lost", () => leaving || showLoss())
}
