"""How fast everything moves along the present direction."""

from .._compiled import inner
from .algebra import add_rows, add_sparse, apply_forms, clear, set_scaled
from .program import Forms, Pieces
from .workspace import Scalars, System, Terms, Variables


@inner
def _read_direction(variables: Variables, system: System, budget: int, now: Scalars) -> None:
    direction, m = system.inverse[0], len(variables.x)
    primal = dual = drift = largest_l1 = 0.0
    for slot in range(1, now.size):
        item = system.item[slot]
        if item < m:
            primal = max(primal, abs(direction[slot]))
            largest_l1 = max(largest_l1, variables.l1[item])
            drift = max(drift, abs(variables.drift[item]))
        elif item < budget:
            dual = max(dual, abs(direction[slot]))
    push = abs(direction[0]) * (drift + abs(now.lambda1_slope) * largest_l1)
    binding = system.slot[budget]
    if binding:
        dual = max(dual, abs(direction[binding]) * largest_l1)
    now.speed, now.largest_l1 = max(primal, dual, push), largest_l1
    # A whole block of the direction this far below the rest is zero in exact arithmetic.
    rounding = now.residual_tolerance * now.speed / 4
    stands = 0 < push < rounding and not (binding and now.budget_slope != 0)
    now.t_rate = 0.0 if stands else direction[0]
    now.lambda1_rate = direction[binding] if binding else now.lambda1_slope * now.t_rate

    moves = primal > rounding
    spent = spent_rate = 0.0
    for slot in range(1, now.size):
        j = system.item[slot]
        if j < m:
            variables.x_rate[j] = direction[slot] if moves else 0.0
            spent += variables.l1[j] * variables.sign[j] * variables.x[j]
            spent_rate += variables.l1[j] * variables.sign[j] * variables.x_rate[j]
    now.spent, now.spent_rate = spent, spent_rate


@inner
def find_rates(
    forms: Forms, pieces: Pieces, variables: Variables, terms: Terms, system: System, now: Scalars
) -> float:
    """Fill in all rates. The basic equations' residuals go to `system.row`; return the largest."""
    m, dense = forms.columns.shape
    budget = m + len(terms.u)
    direction, picked, factor = system.inverse[0], system.picked, system.factor
    gradient_rate = variables.gradient_rate
    _read_direction(variables, system, budget, now)
    set_scaled(gradient_rate, now.t_rate, variables.drift, m)

    count = 0 * m
    for slot in range(1, now.size):
        j = system.item[slot]
        if j < m and variables.x_rate[j] != 0:
            picked[count], factor[count] = j, variables.x_rate[j]
            add_sparse(gradient_rate, factor[count], variables.quadratic, j)
            count += 1
    if len(variables.hessian):
        add_rows(gradient_rate, variables.hessian, picked, factor, count)
    if dense == len(terms.u) and (count + 2) * dense < now.watched * m:
        clear(terms.u_rate, dense)
        add_rows(terms.u_rate, forms.columns, picked, factor, count)
    else:
        apply_forms(forms, terms.watch, now.watched, variables.x_rate, terms.u_rate)

    count = 0 * m
    for slot in range(1, now.size):
        k = system.item[slot] - m
        if 0 <= k < dense:
            picked[count], factor[count] = k, direction[slot]
            count += 1
        elif dense <= k < len(terms.u):
            add_sparse(gradient_rate, direction[slot], forms.sparse_rows, k - dense)
    if now.sloped and not now.folded:
        for i in range(now.watched):
            k = terms.watch[i]
            rate = terms.weight[k] * pieces.slope[terms.piece[k]] * terms.u_rate[k]
            if rate != 0 and k < dense:
                picked[count], factor[count] = k, rate
                count += 1
            elif rate != 0:
                add_sparse(gradient_rate, rate, forms.sparse_rows, k - dense)
    add_rows(gradient_rate, forms.rows, picked, factor, count)

    worst = 0.0
    for slot in range(1, now.size):
        item, size = system.item[slot], 1.0
        if item < m:
            residual = gradient_rate[item] + now.lambda1_rate * variables.l1[item] * variables.sign[item]
        elif item < budget:
            residual, size = terms.u_rate[item - m], terms.norm[item - m]
        else:
            residual, size = now.spent_rate - now.budget_slope * now.t_rate, now.largest_l1
        system.row[slot] = residual
        if abs(residual) > worst * size:
            worst = abs(residual) / size
    return worst
