"""Times adelie's logistic path. It runs in an environment of its own, as adelie needs an older NumPy.

Usage: python adelie_path.py PROBLEM.npz RESULT.npz
"""

import sys
import time

import adelie
import numpy as np

given = np.load(sys.argv[1])
X, glm = np.asfortranarray(given["X"]), adelie.glm.binomial((given["y"] > 0) * 1.0)
options = {"alpha": float(given["alpha"]), "tol": float(given["tol"]), "irls_tol": float(given["tol"])}
times = []
for _ in range(10):
    begun = time.perf_counter()
    state = adelie.grpnet(X, glm, n_threads=1, progress_bar=False, **options)
    times.append(time.perf_counter() - begun)
np.savez(
    sys.argv[2],
    seconds=min(times),
    lambdas=state.lmdas,
    coef=state.betas.toarray(),
    intercept=state.intercepts,
)
