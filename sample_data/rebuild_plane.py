"""Make weather_plane.npz and weather_first.png afresh: `python sample_data/rebuild_plane.py`."""

import numpy as np
from matplotlib.figure import Figure

from senet_explorer.app.session.planes import STORED_FILE, STORED_SAMPLE
from senet_explorer.app.shell.first_picture import PICTURE
from senet_explorer.data.samples import load_sample
from senet_explorer.plots import theme
from senet_explorer.plots.scrubbing.plane import trace_plane, write_plane

sample = load_sample(STORED_SAMPLE)
problem = sample.model.problem(sample.dataset.X, sample.dataset.y, sample.structure)

path = problem.path("s", lambda2=sample.weight)
coef, budgets = path.at(s=sample.s).coef, np.linspace(0, path.values[-1], 200)
figure = Figure((11, 6.4), layout="constrained")
curve, paths = figure.subplots(2, height_ratios=(4, 3))
for part, colour in ((coef.clip(min=0), theme.POSITIVE), (coef.clip(max=0), theme.NEGATIVE)):
    curve.fill_between(np.arange(1, len(coef) + 1), part, color=colour, alpha=0.55, linewidth=0)
for line in path.coef_at(budgets)[1].T:
    paths.plot(
        budgets, line, color=theme.POSITIVE if line.sum() > 0 else theme.NEGATIVE, alpha=0.3, linewidth=0.6
    )
paths.axvline(sample.s, color=theme.OUTLINE)
for axes, title, label in ((curve, "Coefficients", "day"), (paths, "Path in s", "s")):
    axes.set_title(title, loc="left", color=theme.TEXT)
    axes.set_xlabel(label, color=theme.TEXT)
    axes.tick_params(colors=theme.TEXT, length=0)
    axes.spines[:].set_visible(False)
    axes.grid(alpha=0.25)
figure.savefig(PICTURE, metadata={"Software": None})

plane = trace_plane(problem, "lambda2", problem.weight_range("lambda2"), {"tau": problem.loss.tau}, 300)
write_plane(plane, STORED_FILE)
print(f"{len(plane.packed['weights'])} paths; 95% of positions within {plane.packed['error']:.2%}")
