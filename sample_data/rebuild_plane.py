"""Trace weather_plane.npz afresh: `python sample_data/rebuild_plane.py`."""

from senet_explorer.app.session.planes import STORED_FILE, STORED_SAMPLE
from senet_explorer.data.samples import load_sample
from senet_explorer.plots.scrubbing.plane import trace_plane, write_plane

sample = load_sample(STORED_SAMPLE)
problem = sample.model.problem(sample.dataset.X, sample.dataset.y, sample.structure)
plane = trace_plane(problem, "lambda2", problem.weight_range("lambda2"), {"tau": problem.loss.tau}, 300)
write_plane(plane, STORED_FILE)
print(f"{len(plane.packed['weights'])} paths; 95% of positions within {plane.packed['error']:.2%}")
