// Keeps a line on a logarithmic axis at a slider's value.
export default ({ span, slider }, scrubber, frame) => {
  const value = frame.cursor[slider] ?? frame.readings[slider];
  span.location = value > 0 ? value : null;
};
