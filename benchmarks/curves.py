"""Splines and kernels: `python -m benchmarks.curves [speed] [knots] [mixture] [drag]`; all by default.

speed    CPU seconds on one thread for paths on 2,000 points, and for one `at` and `predict`
knots    order 3 against cvxpy on a fine grid of knots, and against Algorithm 2 as published
mixture  the cross-validated model on the mixture data of Hastie, Tibshirani and Friedman (2001)
drag     frames a second in Chromium while s is dragged on 2,000 points
"""

import sys
import time

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.cross_validation import timed
from senet_explorer import losses
from senet_explorer.data.samples import curve_samples
from senet_explorer.kernels import KernelProblem, Radial, kernel_path
from senet_explorer.splines import spline_path
from tests.shared_data import FOLDER
from tests.splines.knot_reference import on_a_grid, published_path

SHUFFLES = 10
MOVES = 60


def speed():
    wave, mixture = curve_samples.doppler(2000).dataset, curve_samples.mixture(held_out=1800).dataset
    spline_path(wave.X[:20], wave.y[:20])
    cases = {
        f"order {order}, {loss.name}": (spline_path, wave, order, loss)
        for order in (1, 2, 3, 4)
        for loss in (losses.Squared(), losses.Check())[: 1 if order >= 3 else 2]
    }
    cases["radial, hinge"] = (kernel_path, mixture, Radial(), losses.Hinge())
    cases["radial, logistic"] = (kernel_path, mixture, Radial(), losses.Logistic())
    for name, (trace, data, *model) in cases.items():
        options = {"max_active": 100, "max_seconds": 120} | ({"lambda2": 1.0} if trace is kernel_path else {})
        seconds, path = timed(lambda: trace(data.X, data.y, *model, **options))  # noqa: B023
        one, _ = timed(lambda: path.at(s=path.s[-1] / 10).predict(data.X))  # noqa: B023
        print(
            f"{name:18} {seconds:5.2f} s, {len(path):5} breakpoints, one fit {1e3 * one:3.0f} ms.",
            path.stop_reason,
        )


def knots():
    data = curve_samples.doppler(100).dataset
    x, y = data.X[:, 0], data.y
    path = spline_path(x, y, order=3, max_active=60)
    excess = [value / path.at(lambda1=at).objective - 1 for at, value in published_path(x, y, 10)]
    print("With knots held still, the objective at each event is above ours by:")
    print(", ".join(f"{share:.1%}" for share in excess))
    for share in (1e-1, 1e-2, 1e-3, 1e-4):
        fit = path.at(lambda1=share * path.lambda1[0])
        grid = on_a_grid(x, y, fit.lambda1, knots=5000) / fit.objective - 1
        print(
            f"{len(fit.knots):2} knots: a grid of 5,000 is worse by {grid:.1e}; kkt_error {fit.kkt_error:.1e}"
        )
    print(f"Interpolating between breakpoints: optimality error up to {path.approximation_error:.2g}")


def mixture():
    if not (FOLDER / "mixture.csv").exists():
        return print("mixture.csv is absent: point SENET_DATA at a folder with the papers' data.")
    data, lattice = (pd.read_csv(FOLDER / name) for name in ("mixture.csv", "mixture_grid.csv.gz"))
    problem = KernelProblem(data[["x1", "x2"]], data["y"], Radial(1.0), losses.Logistic())

    def error(f):
        return np.where(f > 0, 1 - lattice["prob"], lattice["prob"]) @ lattice["marginal"].to_numpy()

    results = []
    for seed in range(SHUFFLES):
        scores = problem.cross_validate(folds=10, seed=seed)
        fit = scores.fit()
        results.append((error(fit.decision_function(lattice)), len(fit.support)))
        print(f"seed {seed}: test error {results[-1][0]:.4f}, {fit}")
    print("Least, median and most:", np.quantile(results, [0, 0.5, 1], axis=0).T.round(4).tolist())
    paths = [problem.path(lambda2=weight, between=(0, scores.s[-1])) for weight in scores.weights]
    errors = np.array([error(path.decision_at(scores.s, lattice)) for path in paths])
    fit = scores.fit(scores.choice(*np.unravel_index(errors.argmin(), errors.shape)))
    print(f"Chosen by the test error itself: {error(fit.decision_function(lattice)):.4f}, {fit}")
    print("Yuan and Zou (2009): 0.213 with 27 support vectors. Bayes error: 0.210.")


def drag():
    from playwright.sync_api import sync_playwright

    from tests.browser import driving
    from tests.browser.test_curves import switch

    with driving.serving() as server, sync_playwright() as playwright:
        page = driving.launch(playwright).new_page(viewport=driving.VIEWPORT)
        page.goto(server.url)
        driving.settle(page)
        driving.open_tab(page, "Curves")
        for sample in ("Slowing wave, 2,000 points", "Two-class mixture"):
            page.locator("[data-reading=count]").wait_for()
            switch(page, "Curve data", sample)
            driving.drag_slider(page, "s", 0.2, release=False)
            places = [driving.slider_point(page, "s", 0.2 + 0.01 * i) for i in range(MOVES)]
            began = time.perf_counter()
            for place in places:
                page.mouse.move(*place)
                page.evaluate("new Promise(requestAnimationFrame)")
            print(f"{sample}: {MOVES / (time.perf_counter() - began):.0f} frames a second")
            page.mouse.up()


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, knots, mixture, drag)}
    with threadpool_limits(1):
        for name in sys.argv[1:] or parts:
            print(f"\n{name}", flush=True)
            parts[name]()
