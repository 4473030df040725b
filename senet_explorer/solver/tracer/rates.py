"""How fast everything moves along the present direction."""

from ...core.compiled import inner
from .algebra import add_rows, add_sparse, apply_forms, apply_rows, clear, set_scaled
from .program import NO_BUDGET, Forms, Pieces
from .workspace import Scalars, System, Terms, Variables


@inner
def _read_direction(variables: Variables, system: System, budget: int, now: Scalars) -> bool:
    """Set the rates of t, lambda1 and x; return whether x moves at all."""
    direction, active = system.inverse[0], system.item[now.split : now.size]
    x_rates, binding = direction[now.split : now.size], system.slot[budget]
    primal = dual = drift = largest_l1 = 0.0
    for i in range(len(active)):
        j = active[i]
        variables.x_rate[j] = x_rates[i]
        primal = max(primal, abs(x_rates[i]))
        largest_l1 = max(largest_l1, variables.l1[j])
        drift = max(drift, abs(variables.drift[j]))
    for slot in range(1, now.split):
        dual = max(dual, abs(direction[slot]) * (largest_l1 if slot == binding else 1.0))
    push = abs(direction[0]) * (drift + abs(now.lambda1_slope) * largest_l1)
    now.speed, now.largest_l1 = max(primal, dual, push), largest_l1
    # A whole block of the direction this far below the rest is zero in exact arithmetic.
    rounding = now.residual_tolerance * now.speed / 4
    stands = 0 < push < rounding and not (binding and now.budget_slope != 0)
    now.t_rate = 0.0 if stands else direction[0]
    now.lambda1_rate = direction[binding] if binding else now.lambda1_slope * now.t_rate
    if not primal > rounding:
        for j in active:
            variables.x_rate[j] = 0.0
    if now.budget_role != NO_BUDGET:
        spent = spent_rate = 0.0
        for j in active:
            spent += variables.l1[j] * variables.sign[j] * variables.x[j]
            spent_rate += variables.l1[j] * variables.sign[j] * variables.x_rate[j]
        now.spent, now.spent_rate = spent, spent_rate
    return primal > rounding


@inner
def _add_multipliers(
    forms: Forms, pieces: Pieces, variables: Variables, terms: Terms, system: System, now: Scalars
) -> None:
    """Add what the moving multipliers, of pinned terms and of sloped pieces, do to the gradient."""
    m, dense = forms.columns.shape
    picked, factor, count = system.picked, system.factor, 0 * m
    sloped = now.watched if now.sloped and not now.folded else 0
    for i in range(now.split - 1 + sloped):
        if i < now.split - 1:
            k, rate = system.item[i + 1] - m, system.inverse[0, i + 1]
        else:
            k = terms.watch[i - (now.split - 1)]
            rate = terms.weight[k] * pieces.slope[terms.piece[k]] * terms.u_rate[k]
        if rate != 0 and k < dense:
            picked[count], factor[count] = k, rate
            count += 1
        elif rate != 0 and k < len(terms.u):
            add_sparse(variables.gradient_rate, rate, forms.sparse_rows, k - dense)
    if len(variables.pull):
        clear(variables.pull_rate, dense)
        for i in range(count):
            variables.pull_rate[picked[i]] = factor[i]
    if now.near < m:
        apply_rows(forms.columns, variables.near, now.near, variables.pull_rate, variables.gradient_rate)
    else:
        add_rows(variables.gradient_rate, forms.rows, picked, factor, count, m)


@inner
def find_rates(
    forms: Forms, pieces: Pieces, variables: Variables, terms: Terms, system: System, now: Scalars
) -> float:
    """Fill in all rates. The basic equations' residuals go to `system.row`; return the largest."""
    m, dense = forms.columns.shape
    budget, gradient_rate = m + len(terms.u), variables.gradient_rate
    active, x_rates = system.item[now.split : now.size], system.inverse[0, now.split : now.size]
    moving = len(active) if _read_direction(variables, system, budget, now) else 0

    if dense == len(terms.u) and (moving + 2) * (dense + 48) < now.watched * (m + 24):
        clear(terms.u_rate, dense)
        add_rows(terms.u_rate, forms.columns, active, x_rates, moving, dense)
    else:
        apply_forms(forms, terms.watch, now.watched, variables.x_rate, terms.u_rate)
    if now.near == m:
        set_scaled(gradient_rate, now.t_rate, variables.drift, m)
    _add_multipliers(forms, pieces, variables, terms, system, now)
    if len(variables.hessian):
        add_rows(gradient_rate, variables.hessian, active, x_rates, moving, m)
    if len(variables.quadratic.value):
        for i in range(moving):
            add_sparse(gradient_rate, x_rates[i], variables.quadratic, active[i])

    worst, residuals, lambda1_rate = 0.0, system.row[now.split : now.size], now.lambda1_rate
    for i in range(len(active)):
        j = active[i]
        residuals[i] = gradient_rate[j] + lambda1_rate * variables.l1[j] * variables.sign[j]
        worst = max(worst, abs(residuals[i]))
    for slot in range(1, now.split):
        if system.item[slot] < budget:
            residual, size = terms.u_rate[system.item[slot] - m], terms.norm[system.item[slot] - m]
        else:
            residual, size = now.spent_rate - now.budget_slope * now.t_rate, now.largest_l1
        system.row[slot] = residual
        if abs(residual) > worst * size:
            worst = abs(residual) / size
    return worst
