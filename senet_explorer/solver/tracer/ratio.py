"""The ratio test: which slack reaches zero first.

Slacks that reach zero together are ordered by their shadows, positive infinitesimals that move at the
slacks' own rates. That is the lexicographic rule, so ties cannot cycle, and the data is never shifted.
"""

import numpy as np

from ...core.compiled import inner
from .program import NO_BUDGET, Pieces
from .workspace import Scalars, System, Terms, Ties, Variables

END, NOTHING = -1, -2


@inner
def _offer(ties: Ties, now: Scalars, slack: int, value: float, fall: float, zero: float) -> None:
    """Note a slack that falls at the rate `fall`, and may overshoot by `zero`."""
    if value <= zero:
        value = 0.0
    if fall > 0:
        now.limit = min(now.limit, (value + zero) / fall)
    i = now.candidates
    ties.slack[i], ties.value[i], ties.fall[i] = slack, value, fall
    now.candidates += 1


@inner
def _matters(value: float, fall: float, zero: float, noise: float, limit: float) -> bool:
    return abs(fall) > noise and (value <= zero or value <= limit * fall)


@inner
def _scan_variables(variables: Variables, ties: Ties, now: Scalars, frees_all: bool) -> None:
    noise = now.rate_tolerance * now.speed
    x_zero = now.slack_tolerance * now.x_size
    gradient_zero = now.slack_tolerance * max(now.dual_size, now.x_size)
    lambda1, lambda1_rate, limit = now.lambda1, now.lambda1_rate, now.limit
    for j in variables.near[: now.near]:
        l1, sign = variables.l1[j], variables.sign[j]
        if sign != 0:
            value, fall = sign * variables.x[j], -sign * variables.x_rate[j]
            if _matters(value, fall, x_zero, noise, limit) and l1 > 0 and not frees_all:
                _offer(ties, now, 2 * j + (sign < 0), value, fall, x_zero)
                limit = now.limit
            continue
        bound, gradient, rate = lambda1 * l1, variables.gradient[j], variables.gradient_rate[j]
        # Most variables are far from their bounds at both ends of the longest possible step.
        margin = min(bound - abs(gradient), bound + limit * lambda1_rate * l1 - abs(gradient + limit * rate))
        zero = gradient_zero + now.slack_tolerance * bound
        if (margin > zero and limit < np.inf) or (now.free_only and l1 > 0):
            continue
        rounding = noise + now.rate_tolerance * abs(lambda1_rate) * l1
        for side in range(2):
            toward = 1 - 2 * side
            value, fall = bound + toward * gradient, -(lambda1_rate * l1 + toward * rate)
            if _matters(value, fall, zero, rounding, limit):
                _offer(ties, now, 2 * j + side, value, fall, zero)
                limit = now.limit


@inner
def _scan_terms(pieces: Pieces, terms: Terms, system: System, ties: Ties, now: Scalars, m: int) -> None:
    noise, limit = now.rate_tolerance * now.speed, now.limit
    for i in range(now.watched):
        k = terms.watch[i]
        piece = terms.piece[k]
        pinned = pieces.vertical[piece]
        for side in range(2):
            edge, toward = (pieces.high[piece], -1.0) if side else (pieces.low[piece], 1.0)
            if abs(edge) == np.inf:
                continue
            if pinned:
                value = terms.multiplier[k] - (terms.weight[k] + now.t * terms.weight_rate[k]) * edge
                rate = system.inverse[0, system.slot[m + k]]
                rate += terms.weight_rate[k] * (terms.entry_level[k] - edge) * now.t_rate
                zero, rounding = now.slack_tolerance * now.dual_size, noise
            else:
                value, rate = terms.u[k] - edge, terms.u_rate[k]
                zero = now.slack_tolerance * (terms.norm[k] * now.x_size + abs(terms.shift[k]) + abs(edge))
                rounding = noise * terms.norm[k]
            if _matters(toward * value, -toward * rate, zero, rounding, limit):
                _offer(ties, now, 2 * (m + k) + side, toward * value, -toward * rate, zero)
                limit = now.limit


@inner
def _scan_budget(system: System, ties: Ties, now: Scalars, budget: int) -> None:
    if now.budget_role == NO_BUDGET or now.largest_l1 == 0:
        return
    noise = now.rate_tolerance * now.speed
    if system.slot[budget]:
        value, fall = now.lambda1, -now.lambda1_rate
        zero, noise = now.slack_tolerance * now.dual_size / now.largest_l1, noise / now.largest_l1
    else:
        value = now.budget + now.t * now.budget_slope - now.spent
        fall = now.spent_rate - now.budget_slope * now.t_rate
        zero, noise = now.slack_tolerance * abs(now.spent), noise * now.largest_l1
    if _matters(value, fall, zero, noise, now.limit):
        _offer(ties, now, 2 * budget, value, fall, zero)


@inner
def find_candidates(
    pieces: Pieces, variables: Variables, terms: Terms, system: System, ties: Ties, now: Scalars
) -> None:
    """List the slacks that could block, and set `now.limit`, the longest step that none forbids."""
    m = len(variables.x)
    now.candidates = 0
    now.limit = max(now.t_end - now.t, 0.0) / now.t_rate if now.t_rate > 0 else np.inf
    # With lambda1 at zero throughout, a change of sign is no event.
    frees_all = now.budget_role == NO_BUDGET and now.lambda1_base == 0 and now.lambda1_slope == 0
    _scan_terms(pieces, terms, system, ties, now, m)
    _scan_variables(variables, ties, now, frees_all)
    _scan_budget(system, ties, now, m + len(terms.u))


@inner
def _shadow(ties: Ties, now: Scalars, slack: int) -> float:
    if ties.epoch[slack] != now.epoch:
        now.seed = (now.seed * 48271) % 2147483647
        ties.epoch[slack], ties.shadow[slack] = now.epoch, 1 + now.seed / 2147483647
    return ties.shadow[slack]


@inner
def choose(ties: Ties, now: Scalars) -> int:
    """Return the blocking slack (or END, or NOTHING), and set `now.step`."""
    now.step = now.limit
    if now.t_rate > 0 and max(now.t_end - now.t, 0.0) / now.t_rate <= now.limit * (1 + 1e-15):
        return END
    if now.limit == np.inf:
        return NOTHING
    stalled = False
    for i in range(now.candidates):
        stalled |= ties.fall[i] > 0 and ties.value[i] == 0
    if not stalled:
        now.epoch += 1
    best, shadow_step = -1, np.inf
    for i in range(now.candidates):
        if ties.fall[i] > 0 and ties.value[i] <= now.limit * ties.fall[i] * (1 + 1e-15):
            ratio = _shadow(ties, now, ties.slack[i]) / ties.fall[i]
            if ratio < shadow_step:
                best, shadow_step = i, ratio
    if best < 0:
        return NOTHING
    for i in range(now.candidates):
        if ties.value[i] <= now.limit * ties.fall[i] or (stalled and ties.value[i] == 0):
            shadow = _shadow(ties, now, ties.slack[i])
            ties.shadow[ties.slack[i]] = max(shadow - shadow_step * ties.fall[i], 0.0)
    now.step = ties.value[best] / ties.fall[best]
    return ties.slack[best]
