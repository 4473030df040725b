"""How well intervals cover, and how well unusual rows are flagged. `benchmarks.accuracy` prints it too.

python -m benchmarks.handing_on --data FOLDER
"""

import argparse
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from senet_explorer import Model, Tuning, Workflow, graphs, losses
from senet_explorer.data.samples.simulations import smooth_chain


def simulated(n, seed, penalty="structured"):
    """The coverage of 90% intervals on 1,000 new rows. The noise is Student's, with 4 degrees of freedom."""
    rows = smooth_chain(n + 1000, 0.15, seed, classes=False)
    X, y = rows.X, rows.X @ rows.truth + np.random.default_rng([seed, 1]).standard_t(4, n + 1000)
    workflow = Workflow(Model(losses.Squared(), penalty), graphs.chain(120), tuning=Tuning(10))
    return covered(workflow.fit(X[:n], y[:n], n_jobs=1).predict_interval(X[n:]), y[n:])


def covered(ends, y):
    return float(np.mean((ends[:, 0] <= y) & (y <= ends[:, 1])))


def interval_score(ends, y):
    """The width, plus 20 times the distance by which a response falls outside (Gneiting and Raftery,
    2007)."""
    return float(
        np.mean(
            ends[:, 1] - ends[:, 0] + 20 * (np.maximum(ends[:, 0] - y, 0) + np.maximum(y - ends[:, 1], 0))
        )
    )


def spectral(X, y):
    return Workflow(Model(losses.Squared()), graphs.chain(X.shape[1]), tuning=Tuning(5)).fit(X, y)


def wavelengths(table):
    return table[[name for name in table if name.strip("nm X").isdecimal()]]


def soil(folder):
    from mapie.regression import CrossConformalRegressor
    from sklearn.cross_decomposition import PLSRegression
    from sklearn.model_selection import GridSearchCV, KFold

    table = pd.read_csv(folder / "nirsoil.csv.gz").dropna(subset="Nt")
    X, y, train = wavelengths(table), table["Nt"].to_numpy(), (table["split"] == "train").to_numpy()
    fitted, folds = spectral(X[train], y[train]), KFold(5, shuffle=True, random_state=0)
    pls = GridSearchCV(
        PLSRegression(scale=False), {"n_components": range(1, 31)}, scoring="neg_mean_squared_error", cv=folds
    )
    peer = CrossConformalRegressor(pls.fit(X[train], y[train]).best_estimator_, 0.9, method="plus", cv=folds)
    theirs = peer.fit_conformalize(X[train], y[train]).predict_interval(X[~train])[1][:, :, 0]
    for name, ends in (("ours", fitted.predict_interval(X[~train])), ("MAPIE's CV+ round PLS", theirs)):
        print(
            f"| Soil, {name} | covers {covered(ends, y[~train]):.3f}, score "
            f"{interval_score(ends, y[~train]):.3f} |"
        )
    with tempfile.TemporaryDirectory() as scratch:
        fitted.save(model := Path(scratch) / "soil.senet-model")
        X[~train][:10].to_csv(new := Path(scratch) / "new.csv", index=False)
        times = []
        for _ in range(5):
            start = time.monotonic()
            subprocess.run(
                [sys.executable, "-m", "senet_explorer.cli", "predict", model, new],
                capture_output=True,
                check=True,
            )
            times.append(time.monotonic() - start)
        print(
            f"| The soil model | {model.stat().st_size / 1000:.0f} kB; predicts ten rows in "
            f"{np.median(times):.2f} s |"
        )
    print(f"| Soil, test rows flagged | {np.mean(list(map(bool, fitted.unusual(X[~train])))):.3f} |")


def corn(folder, repeats=5):
    """Sixty samples calibrate. The standards are ten of them, and errors are taken on the other twenty."""
    table, found = pd.read_csv(folder / "corn.csv.gz"), []
    on = [part.sort_values("sample") for _, part in table.groupby("instrument")]
    X, y = [wavelengths(part) for part in on], on[0]["oil"].to_numpy()
    for seed in range(repeats):
        order = np.random.default_rng(seed).permutation(len(y))
        seen, new, standards = order[:60], order[60:], order[:10]
        fitted = spectral(X[0].iloc[seen], y[seen])
        for number, rows in enumerate(X, 1):
            stages = {"as calibrated": fitted} | (
                {"with standards": fitted.corrected(rows.iloc[standards], y[standards])} if number > 1 else {}
            )
            for stage, model in stages.items():
                rmse = np.sqrt(np.mean((model.predict(rows.iloc[new]) - y[new]) ** 2))
                flagged = np.mean(list(map(bool, model.unusual(rows.iloc[new]))))
                found.append(
                    (number, stage, flagged, rmse, covered(model.predict_interval(rows.iloc[new]), y[new]))
                )
    for (number, stage), (flagged, rmse, cover) in pd.DataFrame(found).groupby([0, 1]).mean().iterrows():
        print(
            f"| Corn, instrument {number}, {stage} | flagged {flagged:.2f}, RMSE {rmse:.3f}, covers "
            f"{cover:.2f} |"
        )


def intervals(folder, sets=100):
    warnings.filterwarnings("ignore", "The best model is on the edge")
    for n in (30, 100) if sets else ():
        print(
            f"| Simulation, {n} rows, {sets} sets | covers "
            f"{np.mean([simulated(n, seed) for seed in range(sets)]):.3f} |"
        )
    if folder:
        soil(folder)
        corn(folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--sets", type=int, default=100)
    intervals(*vars(parser.parse_args()).values())
