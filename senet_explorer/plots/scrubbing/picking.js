// Keeps a source's selection and the picked feature the same. It is called when either changes.

export default ({source, order, outputs}, caller) => {
  const {selected} = source
  if (caller === selected) {
    if (selected.indices !== source.pickedRows) outputs.picked = order[selected.indices[0]] ?? -1
  } else if (source.picked !== outputs.picked) {
    source.picked = outputs.picked
    source.pickedRows = outputs.picked < 0 ? [] : [...order.keys()].filter((i) => order[i] === outputs.picked)
    selected.indices = source.pickedRows
  }
}
