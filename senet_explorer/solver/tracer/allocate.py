"""Fills the compiled loop's arrays for the beginning of a line."""

import numpy as np
from scipy import sparse

from ...core.types import Floats
from .program import Basis, Compressed, Line, Program, gradient
from .workspace import System, Terms, Ties, Variables

NO_MATRIX = np.zeros((0, 0))


def terms(program: Program, line: Line, basis: Basis, level: Floats) -> Terms:
    count, pieces = len(level), program.pieces
    return Terms(
        u=np.zeros(count),
        u_rate=np.zeros(count),
        shift=program.shift,
        norm=program.form_norms,
        weight=line.weight,
        weight_rate=np.zeros(count) + line.weight_rate,
        piece=basis.piece.copy(),
        multiplier=(line.weight + line.begin * line.weight_rate) * level,
        entry_level=np.where(pieces.vertical[basis.piece], pieces.low[basis.piece], level),
        watch=np.zeros(count + 1, np.uint32),
        scratch=np.zeros(count),
    )


def _is_wide(program: Program) -> bool:
    """Whether screening the variables is possible, and worth its cost."""
    n, m = program.dense.shape
    if program.sparse is not None or m < max(512, 4 * n) or isinstance(program.quadratic, np.ndarray):
        return False
    return program.quadratic is None or program.quadratic.count_nonzero() == np.count_nonzero(
        program.quadratic.diagonal()
    )


def variables(program: Program, line: Line, basis: Basis, terms: Terms, folded: bool) -> Variables:
    m, weight_rate = len(basis.x), terms.weight_rate
    weight, cost = line.weight + line.begin * weight_rate, line.cost + line.begin * line.cost_rate
    drift = program.combine(weight_rate * terms.entry_level) if weight_rate.any() else np.zeros(m)
    pull = terms.multiplier + line.offsets if line.offsets is not None and _is_wide(program) else np.zeros(0)
    dense_quadratic = program.quadratic if isinstance(program.quadratic, np.ndarray) else NO_MATRIX
    return Variables(
        x=basis.x.copy(),
        x_rate=np.zeros(m),
        gradient=gradient(program, basis, weight, cost),
        gradient_rate=np.zeros(m),
        drift=drift + line.cost_rate,
        l1=program.l1,
        sign=basis.sign.astype(np.int8),
        anchor=np.zeros(m),
        quadratic=Compressed.of(program.quadratic if sparse.issparse(program.quadratic) else None, m),
        dense_quadratic=dense_quadratic,
        hessian=np.zeros((m, m)) if folded else dense_quadratic,
        near=np.arange(m + 1, dtype=np.uint32),
        norm=np.sqrt(np.einsum("ij,ij->j", program.dense, program.dense)) if len(pull) else pull,
        pull=pull,
        pull_rate=0 * pull,
        pull_anchor=0 * pull,
    )


def system(program: Program, basis: Basis) -> System:
    """The slots alone; the inverse comes with the first refresh."""
    is_basic = np.concatenate([basis.sign != 0, program.pieces.vertical[basis.piece], [basis.binding]])
    basic = np.roll(np.flatnonzero(is_basic), -np.count_nonzero(basis.sign))
    item, slot = np.zeros(len(is_basic) + 16, np.uint32), np.zeros(len(is_basic), np.int64)
    item[1 : len(basic) + 1], slot[basic] = basic, np.arange(1, len(basic) + 1)
    row, product, factor = np.zeros((3, len(item)))
    return System(NO_MATRIX, NO_MATRIX, NO_MATRIX, item, slot, row, product, item.copy(), factor)


def ties(items: int) -> Ties:
    value, fall, shadow = np.zeros((3, 2 * items))
    return Ties(np.zeros(2 * items, np.int64), value, fall, shadow, np.full(2 * items, -1))
