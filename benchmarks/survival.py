"""Cox regression beside scikit-survival's Coxnet: `python -m benchmarks.survival [--rows ...]`."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold
from sksurv.linear_model import CoxnetSurvivalAnalysis
from sksurv.metrics import concordance_index_censored
from sksurv.util import Surv
from threadpoolctl import threadpool_limits

from senet_explorer import Problem, graphs, losses
from senet_explorer.data.samples import simulations
from senet_explorer.estimators import StructuredCoxRegressionCV
from senet_explorer.graphs.edges import from_edges
from senet_explorer.graphs.penalty import shuffled

from .timing import duration, fastest, machine, parser, print_header, print_row


def cohort(folder: Path, name: str):
    """The features, the response and the graph. The breast cancer data have no graph."""
    if name == "nki70":
        table = pd.read_csv(folder / "nki70.csv")
        X = pd.get_dummies(table.iloc[:, 3:], drop_first=True).to_numpy(float)
        return X, Surv.from_arrays(table["event"], table["time"]), None
    table = pd.read_csv(folder / "colon.csv.gz")
    graph = graphs.read_graph((folder / "colon.gmt").read_bytes(), "colon.gmt", list(table.columns[3:])).graph
    return table.iloc[:, 3:].to_numpy(), Surv.from_arrays(table["OS_event"], table["OS_time"]), graph


def folds(y):
    return list(StratifiedKFold(5, shuffle=True, random_state=0).split(y, y["event"]))


def concordance(y, risk):
    return concordance_index_censored(y["event"], y["time"], risk)[0]


def coxnet(X, y, new):
    """The risks of `new` rows, with alpha chosen by the concordance in five folds."""
    X, new = ((each - X.mean(axis=0)) / X.std(axis=0) for each in (X, new))
    whole = CoxnetSurvivalAnalysis(l1_ratio=0.5, alpha_min_ratio=0.05, n_alphas=30).fit(X, y)
    scores = np.zeros(len(whole.alphas_))
    for train, test in folds(y):
        part = CoxnetSurvivalAnalysis(l1_ratio=0.5, alphas=whole.alphas_).fit(X[train], y[train])
        scores += [concordance(y[test], part.predict(X[test], alpha)) for alpha in whole.alphas_]
    return whole.predict(new, whole.alphas_[scores.argmax()])


def ours(X, y, new, graph):
    model = StructuredCoxRegressionCV(structure=graph, standardize=True, cv=folds(y), n_jobs=1)
    return model.fit(X, y).predict(new)


def nested(folder: Path, name: str) -> None:
    X, y, graph = cohort(folder, name)
    scores = [
        [concordance(y[b], risk) for risk in (ours(X[a], y[a], X[b], graph), coxnet(X[a], y[a], X[b]))]
        for a, b in folds(y)
    ]
    print_row(f"Nested concordance, {name}", *(f"{mean:.3f}" for mean in np.mean(scores, axis=0)))


def path(folder: Path) -> None:
    """The same objective and the same 31 points. Coxnet's error is measured by our certificate."""
    X, y, _ = cohort(folder, "colon")
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    top = Problem(X, y, losses.Cox("breslow")).solve(s=0).lambda1

    def run():
        problem, fits = Problem(X, y, losses.Cox("breslow")), []
        for weight in np.geomspace(top, top / 100, 31):
            fits.append(problem.solve(lambda1=weight, lambda2=weight, start=fits[-1] if fits else None))
        return fits

    seconds, fits = fastest(run)
    error, alphas = max(fit.kkt_error for fit in fits), [2 * fit.lambda1 / len(X) for fit in fits]
    own = CoxnetSurvivalAnalysis(l1_ratio=0.5, alpha_min_ratio=0.01)
    early = duration(fastest(lambda: own.fit(X, y))[0])
    print_row(
        "Colon path; Coxnet's own grid",
        "",
        f"{early}, down to {own.alphas_[-1] / own.alphas_[0]:.3f} of the top",
    )
    for tolerance in (1e-7, 1e-9):
        model = CoxnetSurvivalAnalysis(l1_ratio=0.5, alphas=alphas, tol=tolerance)
        theirs, _ = fastest(lambda model=model: model.fit(X, y))
        for fit, coef in zip(fits, model.coef_.T, strict=False):
            fit.coef = coef
        worst = max(fit.kkt_error for fit in fits[: len(model.alphas_)])
        cells = f"{duration(seconds)}, error {error:.0e}", f"{duration(theirs)}, error {worst:.0e}"
        print_row(f"Colon path; Coxnet's tolerance {tolerance:g}", *cells)


def simulation(folder: Path) -> None:
    graph, scores = from_edges(120, simulations.pathways(12, 10)), []
    for seed in range(1, 9):
        data = simulations.gene_survival(seed, held_out=1000)
        y, train = Surv.from_arrays(~np.signbit(data.y), np.abs(data.y)), data.training
        given = data.X[train], y[train], data.X[~train]
        wrong = shuffled(graph, np.random.default_rng(seed).permutation(120))
        risks = ours(*given, graph), ours(*given, wrong), coxnet(*given)
        scores.append([concordance(y[~train], risk) for risk in risks])
    *own, theirs = np.transpose(scores)
    for name, each in zip(("true", "shuffled"), own, strict=True):
        error = np.std(each - theirs, ddof=1) / np.sqrt(len(each))
        print_row(
            f"Simulation, {name} network",
            f"{each.mean():.3f} (paired error {error:.3f})",
            f"{theirs.mean():.3f}",
        )


def wide(folder: Path) -> None:
    data, graph = (
        simulations.gene_survival(0, 300, 0, 2000),
        from_edges(20_000, simulations.pathways(2000, 10)),
    )

    def run(y, loss):
        problem = Problem(data.X, y, loss, graph, standardize=True)
        top = problem.solve(s=0, lambda2=100).lambda1
        return problem.path(lambda2=100, min_lambda1=top / 100, method="auto")

    early = np.abs(data.y) < np.median(np.abs(data.y))
    cox, logistic = (
        fastest(lambda: run(data.y, losses.Cox()))[0],
        fastest(lambda: run(early, losses.Logistic()), 8, 2)[0],
    )
    print_row("Path on 300 × 20,000", duration(cox), f"our logistic path: {duration(logistic)}")


ROWS = {
    "nki70": lambda folder: nested(folder, "nki70"),
    "colon": lambda folder: nested(folder, "colon"),
    "path": path,
    "simulation": simulation,
    "wide": wide,
}

if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS))
    given = options.parse_args()
    warnings.filterwarnings("ignore", "The best model is on the edge|all coefficients are zero")
    print(machine())
    print_header("work", "ours", "Coxnet")
    with threadpool_limits(1):
        for row in given.rows:
            ROWS[row](given.data)
