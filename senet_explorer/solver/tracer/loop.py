"""The compiled loop: find the direction, step to the first slack that reaches zero, switch its state."""

from typing import Any

from ...core.compiled import entry, inner
from ...core.types import Floats
from .algebra import add_form, add_scaled, clear
from .inverse import STRIDE, add_slot, drop_slot, refine, replace_driver
from .program import BUDGET_STOPS, Forms, Pieces
from .rates import find_rates
from .ratio import END, NOTHING, choose, find_candidates
from .system import assemble, equation, fill_hessian_row
from .watch import terms_outgrown, variables_outgrown, watch_terms, watch_variables
from .workspace import (
    AT_ACTIVE_LIMIT,
    AT_BUDGET,
    ENDED,
    NEEDS_REFRESH,
    NEEDS_ROOM,
    PAUSED,
    UNBOUNDED,
    Log,
    Scalars,
    System,
    Terms,
    Ties,
    Variables,
)


@inner
def _step(variables: Variables, terms: Terms, system: System, now: Scalars) -> None:
    m, step, x_size = len(variables.x), now.step, now.x_size
    if now.near == m:
        add_scaled(variables.gradient, step, variables.gradient_rate, m)
    else:
        for j in variables.near[: now.near]:
            variables.gradient[j] += step * variables.gradient_rate[j]
    add_scaled(variables.pull, step, variables.pull_rate, len(variables.pull))
    for k in terms.watch[: now.watched]:
        terms.u[k] += step * terms.u_rate[k]
    for j in system.item[now.split : now.size]:
        variables.x[j] += step * variables.x_rate[j]
        x_size = max(x_size, abs(variables.x[j]))
    for slot in range(1, now.split):
        k = system.item[slot] - m
        if k < len(terms.u):
            carried = terms.weight_rate[k] * terms.entry_level[k] * now.t_rate
            terms.multiplier[k] += step * (system.inverse[0, slot] + carried)
    now.x_size = x_size
    now.t += step * now.t_rate
    now.lambda1 += step * now.lambda1_rate


@inner
def _record(variables: Variables, terms: Terms, system: System, log: Log, now: Scalars) -> None:
    point, levels = log.used[0], log.used[2]
    positions, values, count = log.variable[log.used[1] :], log.value[log.used[1] :], 0
    spent, zero = 0.0, now.slack_tolerance * now.x_size
    for j in system.item[now.split : now.size]:
        if abs(variables.x[j]) > zero:
            positions[count], values[count] = j, variables.x[j] * log.unit[j]
            spent += variables.l1[j] * abs(variables.x[j])
            count += 1
    for slot in range(1, now.split):
        k = system.item[slot] - len(variables.x)
        if k < len(terms.u):
            weight = terms.weight[k] + now.t * terms.weight_rate[k]
            log.term[levels], log.level[levels] = k, terms.multiplier[k] / weight if weight > 0 else 0.0
            levels += 1
    log.points[point, 0], log.points[point, 1], log.points[point, 2] = now.t, max(now.lambda1, 0.0), spent
    log.used[0], log.used[1], log.used[2] = point + 1, log.used[1] + count, levels
    log.ends[point, 0], log.ends[point, 1] = log.used[1], levels
    now.points += 1


@inner
def _bend(forms: Forms, variables: Variables, system: System, k: int, change: float, now: Scalars) -> None:
    """Change term k's curvature while the driver row is its linear form."""
    add_scaled(system.inverse[0], -change, system.product, now.size)
    if now.folded:
        form = forms.rows[k]
        for j in system.item[now.split : now.size]:
            add_scaled(variables.hessian[j], change * form[j], form, len(form))


@inner
def _switch(
    slack: int, forms: Forms, pieces: Pieces, variables: Variables, terms: Terms, system: System, now: Scalars
) -> int:
    """Switch the state of the item whose `slack` reached zero; return its new state."""
    item, side, m = slack // 2, slack % 2, len(variables.x)
    k = item - m
    is_term, leaves = 0 <= k < len(terms.u), system.slot[item] > 0
    sign, drift, diagonal = 1.0 - 2 * side, 0.0, 0.0
    state = old = 0 if leaves else 1
    if item < m:
        variables.sign[item] = 1 - 2 * side
        state *= variables.sign[item]
        if now.lazy_rows and not leaves:
            fill_hessian_row(item, forms, pieces, variables, terms, system)
        now.active += (variables.l1[item] > 0) * (-1 if leaves else 1)
    elif is_term:
        sign, old = -sign, terms.piece[k]
        state = old + 2 * side - 1
        if leaves:
            drift = terms.weight_rate[k] * (pieces.intercept[state] - terms.entry_level[k])
        else:
            terms.entry_level[k] = pieces.intercept[old]
            terms.multiplier[k] = (terms.weight[k] + now.t * terms.weight_rate[k]) * pieces.intercept[old]
    elif leaves:
        sign, now.lambda1 = -1.0, 0.0

    if leaves:
        clear(system.row, now.size)
        system.row[0], system.row[system.slot[item]] = -drift, 1.0
    else:
        diagonal = equation(item, forms, pieces, variables, terms, system, now)
    replace_driver(system, now, not leaves)
    if leaves:
        drop_slot(system, now, item, sign)
        if drift != 0:
            add_form(variables.drift, drift, forms, k)
    elif is_term and not pieces.vertical[state]:
        _bend(forms, variables, system, k, terms.weight[k] * (pieces.slope[state] - pieces.slope[old]), now)
        for slot in range(now.size):
            system.inverse[0, slot] *= sign
    else:
        add_slot(system, now, item, item < m, diagonal, sign)

    if is_term:
        terms.piece[k] = state
    elif item < m and leaves:
        variables.sign[item], variables.x_rate[item] = 0, 0.0
    now.driver, now.driver_sign = item, sign
    return state


@entry
def advance(
    forms: Forms,
    pieces: Pieces,
    variables: Variables,
    terms: Terms,
    system: System,
    ties: Ties,
    log: Log,
    scalars: Any,
    balls: Any,
    matrix: Floats,
) -> int:
    """Pivot until the line ends, the log is full or help is needed; return which.

    Given a square `matrix` of zeros, write the system into it instead. One entry point compiles once.
    """
    now, m = scalars[0], len(variables.x)
    budget = m + len(terms.u)
    if len(matrix):
        assemble(matrix, forms, pieces, variables, terms, system, now)
        return PAUSED
    refinements = 0
    while True:
        if log.used[3] == len(log.pivots) or max(log.used[1], log.used[2]) + now.size > len(log.value):
            return PAUSED
        if now.size + STRIDE >= len(system.inverse):
            return NEEDS_ROOM
        if now.t_end - now.t <= now.t_near:
            now.t = now.t_end
            return ENDED
        if now.watched < 0:
            watch_terms(forms, pieces, variables, terms, balls[0], now)
        if now.near < 0:
            watch_variables(forms, variables, system, balls[1], now)

        residual = find_rates(forms, pieces, variables, terms, system, now)
        if not residual <= now.residual_tolerance * now.speed:
            if refinements < 2:
                refine(system, now)
                refinements += 1
                continue
            if not now.fresh:
                return NEEDS_REFRESH
        find_candidates(pieces, variables, terms, system, ties, now)
        if len(variables.pull) and variables_outgrown(variables, balls[1], now):
            now.near = -1
            continue
        if terms_outgrown(variables, len(terms.u), balls[0], now):
            now.watched = -1
            continue
        slack = choose(ties, now)
        if slack == NOTHING:
            return UNBOUNDED if now.fresh else NEEDS_REFRESH

        item = slack // 2
        is_variable = 0 <= item < m
        if now.step > 0:
            _step(variables, terms, system, now)
        if slack == END:
            now.t = now.t_end
        if not system.slot[budget]:
            now.lambda1 = now.lambda1_base + now.t * now.lambda1_slope
        if is_variable:
            variables.x[item] = 0.0
        if now.step > 0:
            _record(variables, terms, system, log, now)
        if slack == END:
            return ENDED
        if item == budget and now.budget_role == BUDGET_STOPS:
            return AT_BUDGET
        if is_variable and now.active >= now.max_active and not system.slot[item] and variables.l1[item] > 0:
            return AT_ACTIVE_LIMIT

        state = _switch(slack, forms, pieces, variables, terms, system, now)
        driven = slack ^ 1 if m <= item < budget else slack
        ties.shadow[driven], ties.epoch[driven], ties.epoch[driven ^ 1] = 0.0, now.epoch, -1
        pivot = log.used[3]
        log.pivots[pivot, 0], log.pivots[pivot, 1], log.pivots[pivot, 2] = now.points - 1, item, state
        log.used[3] += 1
        now.pivots += 1
        now.fresh = refinements = 0
