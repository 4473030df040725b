"""A paragraph that says how a fit was made, and the works that it cites."""

from __future__ import annotations

from importlib.metadata import version

import numpy as np

from ..core.wording import count, list_some
from ..data.missing import has_gaps
from ..data.neighbourhoods.placement import is_graph
from ..data.project import Project
from ..graphs.edges import edge_arrays
from ..plots.selection.naming import describe_point, score_name
from ..selection import CrossValidation
from .findings import Findings

WORKS = {
    "Barnes et al., 1989": "Barnes, Dhanoa and Lister (1989). Standard normal variate transformation and "
    "de-trending of near-infrared diffuse reflectance spectra. Applied Spectroscopy 43, 772–777.",
    "Geladi et al., 1985": "Geladi, MacDougall and Martens (1985). Linearization and scatter-correction for "
    "near-infrared reflectance spectra of meat. Applied Spectroscopy 39, 491–500.",
    "Pedregosa et al., 2011": "Pedregosa et al. (2011). Scikit-learn: machine learning in Python. Journal of "
    "Machine Learning Research 12, 2825–2830.",
    "Rosset and Zhu, 2007": "Rosset and Zhu (2007). Piecewise linear regularized solution paths. The "
    "Annals of Statistics 35, 1012–1030.",
    "Savitzky and Golay, 1964": "Savitzky and Golay (1964). Smoothing and differentiation of data by "
    "simplified least squares procedures. Analytical Chemistry 36, 1627–1639.",
    "Slawski et al., 2010": "Slawski, zu Castell and Tutz (2010). Feature selection guided by structural "
    "information. The Annals of Applied Statistics 4, 1056–1080.",
    "Slawski, 2012": "Slawski (2012). The structured elastic net for quantile regression and support vector "
    "classification. Statistics and Computing 22, 153–168.",
}
_STEP_WORKS = {
    "snv": "Barnes et al., 1989",
    "msc": "Geladi et al., 1985",
    "savgol": "Savitzky and Golay, 1964",
}


def methods(findings: Findings) -> tuple[str, list[str]]:
    """The paragraph and its references."""
    parts = (_data(findings), _model(findings), _tuning(findings), _checks(findings))
    text = " ".join(sentence for part in parts for sentence in part)
    return text, [work for key, work in WORKS.items() if key in text]


def describe_graph(project: Project) -> str:
    structure = project.structure
    if structure is None or not project.model.preset.uses_graph:
        return "none"
    if not is_graph(structure):
        return "a given penalty matrix"
    name = structure.name or "graph"
    # A file's name keeps its spelling.
    name = name if "." in name else name[0].lower() + name[1:]
    text = f"{name} with {count(structure.number_of_edges(), 'edge')}"
    pairs, weights = edge_arrays(structure)
    if len(weights) and np.ptp(weights):
        text += f" of weights {weights.min():.3g} to {weights.max():.3g}"
    if 0 < (reached := len(np.unique(pairs))) < len(structure):
        text += f", reaching {reached:,} of the {len(structure):,} features"
    return text + ", normalised" * bool(structure.graph.get("normalized"))


def weights_of(findings: Findings) -> dict[str, float]:
    fit, preset = findings.fit, findings.project.model.preset
    named = {name: getattr(fit, name) for name in ("lambda2", "lambda_inf", "lambda_tv")}
    budget = {"s": fit.s} if preset.has_l1 else {}
    return budget | {name: value for name, value in named.items() if value or name == preset.second}


def _data(findings: Findings) -> list[str]:
    dataset = findings.project.dataset
    n, p = int(dataset.training.sum()), len(dataset.feature_names)
    said = [f"We modelled {dataset.response_name} from {p:,} features on {n:,} rows."]
    if len(dataset.classes) == 2:
        said.append(f"The positive class was {dataset.classes[1]}, against {dataset.classes[0]}.")
    if held := len(dataset.y) - n:
        said.append(f"Another {held:,} rows were held out of the fit.")
    if dataset.left_out:
        said.append(f"We left out {len(dataset.left_out):,} of the rows after inspection.")
    if has_gaps(dataset.arguments(every_row=True)["X"]):
        said.append("Missing values were filled with the means of each fit's training rows.")
    if dataset.steps:
        steps = (
            step.words + (f" ({_STEP_WORKS[step.name]})" if step.name in _STEP_WORKS else "")
            for step in dataset.steps
        )
        said.append(f"Preprocessing consisted of {list_some(steps, 20).replace(') (', '; ')}.")
    return said


def _model(findings: Findings) -> list[str]:
    project, fit = findings.project, findings.fit
    model, graph = project.model, describe_graph(project)
    label = model.preset.label
    penalty = label[0].lower() + label[1:] if label[1].islower() else label
    work = "Slawski, 2012" if model.loss.piecewise_linear else "Slawski et al., 2010"
    cited = f" ({work})" if model.penalty in ("structured", "adaptive") else ""
    said = [f"We minimised the summed {model.loss.phrase} under the {penalty} penalty{cited}."]
    if graph != "none":
        said.append(f"The features' graph was: {graph}.")
    if model.standardize:
        said.append("The penalty acted on standardised coefficients.")
    if model.class_weight is not None:
        said.append(f"The classes were weighted{' to equal totals' * (model.class_weight == 'balanced')}.")
    if exposure := project.dataset.role_names.get("exposure"):
        said.append(f"The logarithm of {exposure} was an offset.")
    if offset := project.dataset.role_names.get("offset"):
        said.append(f"The column {offset} was an offset.")
    optimum = "a local optimum" if fit.local else "the optimum"
    return [
        *said,
        f"The fit was computed by senet-explorer {version('senet-explorer')}, and meets the conditions for "
        f"{optimum} to a relative error of {fit.kkt_error:.0e}.",
    ]


def _tuning(findings: Findings) -> list[str]:
    tuning, weights = findings.tuning, weights_of(findings)
    at = describe_point(weights)
    if tuning is None or not tuning.scored:
        return [f"The tuning parameters were set by hand: {at}."]
    score = score_name(tuning.score, tuning.problem.loss)
    how = f"the {score} under {findings.folds}" if isinstance(tuning, CrossValidation) else score
    if findings.splitting.scheme == "held-out" and isinstance(tuning, CrossValidation):
        how = f"the {score} of the held-out rows, whose scores are therefore no test error"
    said = [f"We scored {tuning.values.size:,} models along solution paths (Rosset and Zhu, 2007) by {how}."]
    rules = {
        "the best": tuning.best,
        "the simplest within one standard error": getattr(tuning, "one_se", None),
    }
    cursor = findings.project.weights
    for rule, choice in rules.items():
        if choice and all(
            abs(cursor.get(key, -1) - value) <= 1e-9 * value for key, value in choice.params.items()
        ):
            return [*said, f"We chose {rule}: {at}."]
    return [*said, f"The best was {describe_point(tuning.best.params)}; we chose {at} by hand."]


def _checks(findings: Findings) -> list[str]:
    said = []
    if findings.out_of_fold is not None:
        said.append(f"Out-of-fold scores come from refits at these values, under {findings.folds}.")
    if findings.stability is not None:
        said.append(f"Stability was judged on {len(findings.stability.coefs)} bootstrap resamples.")
    for each in findings.contest.standings if findings.contest else ():
        if each.params.keys() & {"components", "C"}:
            said.append(
                f"The baseline {each.label} (scikit-learn; Pedregosa et al., 2011) was tuned on the "
                "same folds as the penalties that it is compared with."
            )
    return said
