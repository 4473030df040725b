"""The objective in force, typeset in plain HTML so that it needs no script and no font from elsewhere."""

from __future__ import annotations

import re

from ....core.outputs import Joint, Outputs, Pairs, Quantiles
from ....losses import BY_NAME
from ....presets import Model

_SECOND = {"lambda2": "λ_2", "lambda_inf": "λ_∞", "lambda_tv": "λ_tv"}
_BOX = "font:15px/1.6 'STIX Two Text',Cambria,'Times New Roman',serif;white-space:nowrap;border-spacing:0"
_WORD = "font:11.5px Roboto,system-ui,sans-serif;opacity:.72;padding:0 7px 0 0;vertical-align:baseline"
_LEVEL = 'style="vertical-align:baseline"'
_FRACTION = (
    '<span style="display:inline-grid;vertical-align:middle;text-align:center;'
    'font-size:80%;line-height:1.15">'
    r'<span style="border-bottom:1px solid">\1</span><span>\2</span></span>'
)


def objective_lines(
    model: Model, has_graph: bool, weighted: bool, outputs: Outputs | None = None, alpha: float | None = None
) -> list[tuple[str, str]]:
    """Rows of a word and a formula, in which _ and ^ lower and raise, and {a/b} is a fraction."""
    preset, loss = model.preset, model.loss.words.formula
    b = "b" if model.standardize else "β"
    # Predictors that are fitted together are counted by k.
    each = "Σ_k " * isinstance(outputs, Joint | Quantiles)
    quadratic = f"{b}^TΛ{b}" if preset.uses_graph and has_graph else f"Σ_j {b}_j^2"
    second = {
        "lambda2": f"{{λ_2/2}} {each}{quadratic}",
        "lambda_inf": f"λ_∞ {each}max_j |{b}_j|",
        "lambda_tv": f"λ_tv {each}Σ_jl |a_jl| |{b}_j ∓ {b}_l|",
    }
    total = f"{each}Σ_i {'w_i ' * weighted}" if model.loss.summed else "max_i "
    if isinstance(outputs, Joint):
        total, loss = f"Σ_i {'w_i ' * weighted}Σ_k≠y ", loss.replace("− y_i f_i", "+ f_i")
    lines = [("minimise", total + loss)]
    weighs = "v_j " * bool(preset.adaptive or model.unpenalized)
    if preset.concave:
        lines.append(("", f"+ {each}Σ_j {preset.concave}(|{b}_j|; {weighs}λ_1, a)"))
    elif alpha is not None:
        lines.append(("", f"+ λ_1 {each}Σ_j {weighs}|{b}_j|"))
    if preset.second:
        lines.append(("", f"+ {second[preset.second]}"))
    if isinstance(outputs, Joint):
        lines.append(("", f"+ λ_g Σ_k ‖{b}_k − {b}_k+1‖_∞"))
    budget = f"{each}Σ_j {weighs}|{b}_j| ≤ s"
    limits = {
        budget: preset.has_l1 and alpha is None and not preset.concave,
        "β_j ≥ 0": model.non_negative,
        "Σ_k β_k = 0": isinstance(outputs, Joint),
        "f_k(x_i) ≤ f_k+1(x_i)": isinstance(outputs, Quantiles),
    }
    lines += [("" if place else "subject to", text) for place, text in enumerate(filter(limits.get, limits))]
    if alpha is not None:
        lines.append(("with", f"λ_1 = {alpha:g} λ, {_SECOND[str(preset.second)]} = {1 - alpha:g} λ"))
    elif preset.concave:
        lines.append(("λ₁ keeps", budget))
    intercept = model.fit_intercept and not model.loss.survival
    residual, predictor = f"r_i = y_i − {'β_0 − ' * intercept}x_i^Tβ", f"f_i = {'β_0 + ' * intercept}x_i^Tβ"
    lines.append(("where", residual if "r_i" in loss else predictor))
    if model.loss.survival:
        lines.append(("", "l runs over t_l ≥ t_i"))
    if model.standardize:
        lines.append(("", "b_j = β_j sd(x_j)"))
    if isinstance(outputs, Pairs):
        lines.append(("for", "each pair of classes"))
    return lines


def curve_lines(loss: str, order: int | None, weighted: bool) -> list[tuple[str, str]]:
    """The same for a spline of this order, or else a kernel model."""
    formula = BY_NAME[loss].words.formula
    lines = [("minimise", f"Σ_i {'w_i ' * weighted}{formula}")]
    if order:
        lines.append(("subject to", f"variation of f {'′' * (order - 1)} ≤ s"))
    else:
        lines += [("", "+ {λ_2/2} β^TKβ"), ("subject to", "Σ_j |β_j| ≤ s")]
    lines.append(("where", "r_i = y_i − f(x_i)" if "r_i" in formula else "f_i = f(x_i)"))
    return lines


def typeset(lines: list[tuple[str, str]]) -> str:
    rows = "".join(
        f'<tr><td style="{_WORD}">{word}</td><td {_LEVEL}>{_formula(text)}</td></tr>' for word, text in lines
    )
    about = (
        "The objective in force. Λ is the graph's Laplacian, a its edge weights, K the kernel matrix, "
        "w the rows' weights and v "
        "the features' weights. Two classes y are −1 and +1, and k counts joint predictors. "
        "δ is 1 where the time t ended in the event."
    )
    return f'<table role="math" title="{about}" style="{_BOX}">{rows}</table>'


def _formula(text: str) -> str:
    text = re.sub(r"\{(.+?)/(.+?)\}", "\0\\1\1\\2\2", text)
    text = re.sub(r"_(tv|jl|k≠y|k\+1|.)", r"<sub>\1</sub>", text)
    text = re.sub(r"\^(.)", r"<sup>\1</sup>", text)
    text = re.sub(r"(?<![a-z])([a-zβλτ]|jl)(?![a-z])", r"<i>\1</i>", text)
    text = text.replace("Σ", '<span style="font-size:125%;line-height:1">∑</span>')
    text = re.sub(r"<(su[bp])>", r'<\1 style="line-height:0;font-size:72%">', text)
    return re.sub("\0(.+?)\1(.+?)\2", _FRACTION, text)
