"""Nested accuracy with the defaults, against tuned PLS on spectra and a tuned linear SVM on Haxby's slice.

    python -m benchmarks.accuracy FOLDER [tecator] [soil] [haxby] [intervals]

FOLDER holds tecator.csv, nirsoil.csv.gz, corn.csv.gz and haxby_slice/. The baselines are scikit-learn's own
searches, on the same folds.
"""

import sys
import time
from itertools import combinations
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.svm import SVC

from senet_explorer import graphs
from senet_explorer.estimators import Preprocessor, StructuredElasticNetCV, StructuredSVCCV

from . import timing
from .handing_on import intervals


def nested(X, y, outer, inner, models, groups=None):
    """For each function from the inner splits to a search, its prediction for every row."""
    predictions = [np.empty_like(y) for _ in models]
    for train, test in outer.split(X, y, groups):
        splits = list(inner.split(X[train], y[train], None if groups is None else groups[train]))
        for found, model in zip(predictions, models, strict=True):
            found[test] = model(splits).fit(X[train], y[train]).predict(X[test]).ravel()
    return predictions


def tecator(folder):
    table = pd.read_csv(folder / "tecator.csv")
    spectra = table.filter(like="ch").to_numpy()
    components = {"n_components": range(1, 41)}
    models = [
        lambda cv: StructuredElasticNetCV(structure=graphs.chain(spectra.shape[1]), cv=cv, n_jobs=1),
        lambda cv: GridSearchCV(
            PLSRegression(scale=False), components, cv=cv, scoring="neg_mean_squared_error"
        ),
    ]
    shuffles = [KFold(5, shuffle=True, random_state=seed) for seed in range(5)]
    print("| response | spectra | RMSE | PLS | ratio | ratio in each shuffle |\n|---|---|---|---|---|---|")
    ratios = []
    for response in ("fat", "water", "protein"):
        for steps in (None, "snv"):
            X, y = Preprocessor(steps).fit_transform(spectra), table[response].to_numpy()
            squares = np.mean(
                [(y - np.array(nested(X, y, folds, folds, models))) ** 2 for folds in shuffles], 2
            )
            ours, theirs = np.sqrt(squares.mean(axis=0))
            ratios.append(ours / theirs)
            each = ", ".join(f"{ratio:.2f}" for ratio in np.sqrt(squares[:, 0] / squares[:, 1]))
            cells = response, steps or "raw", f"{ours:.3f}", f"{theirs:.3f}", f"{ratios[-1]:.3f}", each
            print("|", " | ".join(cells), "|", flush=True)
    print(f"Mean ratio {np.mean(ratios):.3f}, largest {max(ratios):.3f}")


def soil(folder):
    folds, components = KFold(5, shuffle=True, random_state=0), {"n_components": range(1, 31)}
    print("| response | training rows | test rows | RMSE | PLS | ratio |\n|---|---|---|---|---|---|")
    for response in ("Nt", "Ciso", "CEC"):
        (X, y), (new, truth) = (timing.soil(folder, response, split) for split in ("train", "test"))
        models = (
            StructuredElasticNetCV(structure=graphs.chain(X.shape[1]), cv=folds, n_jobs=1),
            GridSearchCV(PLSRegression(scale=False), components, cv=folds, scoring="neg_mean_squared_error"),
        )
        ours, theirs = (np.sqrt(np.mean((each.fit(X, y).predict(new) - truth) ** 2)) for each in models)
        print(f"| {response} | {len(y)} | {len(truth)} | {ours:.3f} | {theirs:.3f} | {ours / theirs:.3f} |")


def haxby(folder):
    folder /= "haxby_slice"
    mask = nibabel.load(folder / "mask.nii.gz").get_fdata() != 0
    stimuli, runs = np.loadtxt(folder / "labels.txt", dtype=str).T
    scans = nibabel.load(folder / "bold.nii.gz").get_fdata()[mask].T
    X = Preprocessor(["detrend", "zscore"]).fit_transform(scans, groups=runs)
    models = [
        lambda cv: StructuredSVCCV(structure=graphs.grid3d(*mask.shape, mask=mask), cv=cv, n_jobs=1),
        lambda cv: GridSearchCV(SVC(kernel="linear"), {"C": np.logspace(-5, 2, 15)}, cv=cv),
    ]
    print("| pair | accuracy | linear SVM | difference |\n|---|---|---|---|")
    rows = []
    for pair in combinations(sorted(set(stimuli) - {"rest"}), 2):
        chosen = np.isin(stimuli, pair)
        y = stimuli[chosen]
        ours, theirs = (
            np.mean(f == y) for f in nested(X[chosen], y, GroupKFold(4), GroupKFold(3), models, runs[chosen])
        )
        rows.append((ours, theirs, ours - theirs))
        print(f"| {', '.join(pair)} | {ours:.3f} | {theirs:.3f} | {ours - theirs:+.3f} |", flush=True)
    print("| mean | {:.3f} | {:.3f} | {:+.3f} |".format(*np.mean(rows, axis=0)))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for study in (tecator, soil, haxby, intervals):
        if study.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            began = time.process_time()
            study(Path(sys.argv[1]))
            print(f"{time.process_time() - began:.0f} s of processor time\n")
