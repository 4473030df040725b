"""The rows of the square system of a basis."""

from ...core.compiled import inner
from ...core.types import Floats
from .algebra import add_rows, add_scaled, clear, dot, set_scaled
from .program import Compressed, Forms, Pieces
from .workspace import Scalars, System, Terms, Variables


@inner
def _scatter(system: System, factor: float, matrix: Compressed, which: int, first_item: int) -> None:
    for e in range(matrix.start[which], matrix.start[which + 1]):
        slot = system.slot[first_item + matrix.position[e]]
        if slot > 0:
            system.row[slot] += factor * matrix.value[e]


@inner
def _add_sloped_terms(
    j: int, forms: Forms, pieces: Pieces, terms: Terms, system: System, now: Scalars
) -> float:
    """Add variable j's row of the sloped pieces' curvature, and return its diagonal entry."""
    dense, weighted, columns = len(forms.rows), terms.scratch, forms.sparse_columns
    for k in range(dense):
        weighted[k] = terms.weight[k] * pieces.slope[terms.piece[k]] * forms.columns[j, k]
    for slot in range(now.split, now.size):
        system.row[slot] += dot(weighted, forms.columns[system.item[slot]], dense)
    diagonal = dot(weighted, forms.columns[j], dense)
    for e in range(columns.start[j], columns.start[j + 1]):
        k = dense + columns.position[e]
        factor = terms.weight[k] * pieces.slope[terms.piece[k]] * columns.value[e]
        if factor != 0:
            diagonal += factor * columns.value[e]
            _scatter(system, factor, forms.sparse_rows, k - dense, 0 * k)
    return diagonal


@inner
def fill_hessian_row(
    j: int, forms: Forms, pieces: Pieces, variables: Variables, terms: Terms, system: System
) -> None:
    row, count = variables.hessian[j], 0 * j
    if len(variables.dense_quadratic):
        set_scaled(row, 1.0, variables.dense_quadratic[j], len(row))
    else:
        clear(row, len(row))
    for k in range(len(forms.rows)):
        system.picked[count] = k
        system.factor[count] = terms.weight[k] * pieces.slope[terms.piece[k]] * forms.columns[j, k]
        count += system.factor[count] != 0
    add_rows(row, forms.rows, system.picked, system.factor, count, len(row))


@inner
def equation(
    item: int, forms: Forms, pieces: Pieces, variables: Variables, terms: Terms, system: System, now: Scalars
) -> float:
    """Write an item's equation into `system.row`; return its coefficient of the item's own unknown.

    The system is symmetric apart from slot 0, so this is the column of the item's unknown too.
    """
    m, dense = forms.columns.shape
    budget = m + len(terms.u)
    active, entries = system.item[now.split : now.size], system.row[now.split : now.size]
    clear(system.row, now.size)
    diagonal = 0.0
    if item < m:
        signed = variables.l1[item] * variables.sign[item]
        system.row[0] = variables.drift[item] + now.lambda1_slope * signed
        for slot in range(1, now.split):
            if system.item[slot] < m + dense:
                system.row[slot] = forms.columns[item, system.item[slot] - m]
            elif system.item[slot] == budget:
                system.row[slot] = signed
        if len(variables.hessian):
            diagonal = variables.hessian[item, item]
            for i in range(len(active)):
                entries[i] = variables.hessian[item, active[i]]
        _scatter(system, 1.0, variables.quadratic, item, 0 * m)
        _scatter(system, 1.0, forms.sparse_columns, item, m + dense)
        for e in range(variables.quadratic.start[item], variables.quadratic.start[item + 1]):
            if variables.quadratic.position[e] == item:
                diagonal += variables.quadratic.value[e]
        if now.sloped and not now.folded:
            diagonal += _add_sloped_terms(item, forms, pieces, terms, system, now)
    elif item < m + dense:
        for i in range(len(active)):
            entries[i] = forms.rows[item - m, active[i]]
    elif item < budget:
        _scatter(system, 1.0, forms.sparse_rows, item - m - dense, 0 * m)
    else:
        system.row[0] = -now.budget_slope
        for i in range(len(active)):
            entries[i] = variables.l1[active[i]] * variables.sign[active[i]]
    return diagonal


@inner
def assemble(
    matrix: Floats,
    forms: Forms,
    pieces: Pieces,
    variables: Variables,
    terms: Terms,
    system: System,
    now: Scalars,
) -> None:
    """Write the whole system into a matrix of zeros."""
    driver = now.driver
    for slot in range(now.size):
        if slot == 0 and (driver < 0 or system.slot[driver] > 0):
            matrix[0, 0 if driver < 0 else system.slot[driver]] = now.driver_sign
            continue
        # A variable that has just left keeps its sign in the driver row.
        borrows_sign = slot == 0 and driver < len(variables.x)
        if borrows_sign:
            variables.sign[driver] = now.driver_sign
        equation(system.item[slot] if slot else driver, forms, pieces, variables, terms, system, now)
        add_scaled(matrix[slot], 1.0 if slot else now.driver_sign, system.row, now.size)
        if borrows_sign:
            variables.sign[driver] = 0
