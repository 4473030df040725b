// A drop zone that sends a file in chunks, each only once the one before has arrived.

const CHUNK_BYTES = 4_000_000
const megabytes = (bytes) => `${Math.round(bytes / 1e6).toLocaleString("en")} MB`
const hasFiles = (event) => event.dataTransfer?.types.includes("Files")

export function render({ model }) {
  const zone = document.createElement("label")
  zone.className = model.whole_page ? "zone veil" : "zone"
  zone.innerHTML = `<input type="file"><strong></strong><small></small><progress hidden></progress>`
  const [input, title, hint, progress] = zone.children
  input.multiple = model.several
  const relabel = () => {
    title.textContent = model.label
    hint.textContent = model.hint
    input.ariaLabel = model.label
  }
  relabel()
  model.on(["label", "hint"], relabel)

  let upload = 0
  let received = () => {}
  model.on("msg:custom", () => received())

  async function send(files) {
    if (files.length > 1 && !model.several) return model.send_msg({ error: "Drop one file at a time." })
    if (!files.length) return
    const what = files.length > 1 ? `${files.length} files` : files[0].name
    const total = files.reduce((sum, file) => sum + file.size, 0)
    if (total > model.max_bytes) {
      const sizes = `${megabytes(total)}; the limit is ${megabytes(model.max_bytes)}`
      return model.send_msg({ error: `${what} ${files.length > 1 ? "have" : "has"} ${sizes}.` })
    }
    const mine = ++upload
    title.textContent = `Uploading ${what}`
    progress.hidden = false
    zone.classList.add("busy")
    try {
      let sent = 0
      for (const [index, file] of files.entries()) {
        for (let offset = 0; mine === upload && (offset === 0 || offset < file.size); offset += CHUNK_BYTES) {
          progress.value = (sent + offset) / (total || 1)
          const chunk = await file.slice(offset, offset + CHUNK_BYTES).arrayBuffer()
          await new Promise((resolve) => {
            received = resolve
            model.send_msg({ name: file.name, size: file.size, index, count: files.length, offset, chunk })
          })
        }
        sent += file.size
      }
    } catch {
      model.send_msg({ error: `The browser could not read ${what}. Is it a folder?` })
    }
    if (mine !== upload) return
    progress.hidden = true
    zone.classList.remove("busy")
    relabel()
  }

  input.addEventListener("change", () => {
    send([...input.files])
    input.value = ""
  })

  // The page takes only the drops that no zone within it has claimed.
  const target = model.whole_page ? window : zone
  let leaving
  target.addEventListener("dragover", (event) => {
    if (!hasFiles(event) || event.defaultPrevented) return
    if (model.whole_page && event.composedPath()[0].type === "file") return
    event.preventDefault()
    zone.classList.add("over")
    clearTimeout(leaving)
    leaving = setTimeout(() => zone.classList.remove("over"), 400)
  })
  target.addEventListener("drop", (event) => {
    zone.classList.remove("over")
    if (!hasFiles(event) || event.defaultPrevented) return
    if (model.whole_page && event.composedPath()[0].type === "file") return
    event.preventDefault()
    send([...event.dataTransfer.files])
  })
  if (model.whole_page) input.remove()
  return zone
}
