"""The square system of a basis: its rows, and the one-pass update of its inverse."""

from .._compiled import inner
from .._types import Floats
from .algebra import add_scaled, clear, dot, set_scaled
from .program import Compressed, Forms, Pieces
from .workspace import Scalars, System, Terms, Variables


@inner
def _scatter(row: Floats, factor: float, matrix: Compressed, which: int, slots: System, offset: int) -> None:
    for e in range(matrix.start[which], matrix.start[which + 1]):
        slot = slots.slot[offset + matrix.position[e]]
        if slot > 0:
            row[slot] += factor * matrix.value[e]


@inner
def _add_sloped_terms(
    j: int, forms: Forms, pieces: Pieces, terms: Terms, system: System, size: int, row: Floats
) -> float:
    """Add variable j's row of the sloped pieces' curvature, and return its diagonal entry."""
    m, dense = forms.columns.shape
    weighted, columns = terms.scratch, forms.sparse_columns
    for k in range(dense):
        weighted[k] = terms.weight[k] * pieces.slope[terms.piece[k]] * forms.columns[j, k]
    for slot in range(1, size):
        if system.item[slot] < m:
            row[slot] += dot(weighted, forms.columns[system.item[slot]], dense)
    diagonal = dot(weighted, forms.columns[j], dense)
    for e in range(columns.start[j], columns.start[j + 1]):
        k = dense + columns.position[e]
        factor = terms.weight[k] * pieces.slope[terms.piece[k]] * columns.value[e]
        if factor != 0:
            diagonal += factor * columns.value[e]
            _scatter(row, factor, forms.sparse_rows, k - dense, system, 0 * k)
    return diagonal


@inner
def equation(
    item: int, forms: Forms, pieces: Pieces, variables: Variables, terms: Terms, system: System, now: Scalars
) -> float:
    """Write an item's equation into `system.row`; return its coefficient of the item's own unknown.

    The system is symmetric apart from slot 0, so this is the column of the item's unknown too.
    """
    m, dense = forms.columns.shape
    budget = m + len(terms.u)
    row, size = system.row, now.size
    clear(row, size)
    diagonal = 0.0
    if item < m:
        signed = variables.l1[item] * variables.sign[item]
        row[0] = variables.drift[item] + now.lambda1_slope * signed
        has_hessian = len(variables.hessian) > 0
        for slot in range(1, size):
            other = system.item[slot]
            if other < m:
                if has_hessian:
                    row[slot] = variables.hessian[item, other]
            elif other < m + dense:
                row[slot] = forms.columns[item, other - m]
            elif other == budget:
                row[slot] = signed
        _scatter(row, 1.0, variables.quadratic, item, system, 0 * m)
        _scatter(row, 1.0, forms.sparse_columns, item, system, m + dense)
        if has_hessian:
            diagonal = variables.hessian[item, item]
        for e in range(variables.quadratic.start[item], variables.quadratic.start[item + 1]):
            if variables.quadratic.position[e] == item:
                diagonal += variables.quadratic.value[e]
        if now.sloped and not now.folded:
            diagonal += _add_sloped_terms(item, forms, pieces, terms, system, size, row)
    elif m + dense <= item < budget:
        _scatter(row, 1.0, forms.sparse_rows, item - m - dense, system, 0 * m)
    else:
        for slot in range(1, size):
            j = system.item[slot]
            if j < m:
                row[slot] = variables.l1[j] * variables.sign[j] if item == budget else forms.rows[item - m, j]
        if item == budget:
            row[0] = -now.budget_slope
    return diagonal


@inner
def replace_driver(system: System, size: int, wants_product: bool) -> None:
    """Put `system.row` in the driver's place, by a rank-one update.

    On the same pass `system.product` becomes the new inverse times that row, less its slot 0.
    """
    inverse, row, picked, product = system.inverse, system.row, system.picked, system.product
    count = 0
    for slot in range(size):
        if row[slot] != 0:
            picked[count] = slot
            count += 1
    direction = inverse[0]
    set_scaled(direction, 1.0 / dot(row, direction, size), direction, size)
    clear(product, size)
    for slot in range(1, size):
        column = inverse[slot]
        if 6 * count < size:
            overlap = 0.0
            for i in range(count):
                overlap += row[picked[i]] * column[picked[i]]
        else:
            overlap = dot(row, column, size)
        if wants_product and row[slot] != 0:
            factor = row[slot]
            for i in range(size):
                value = column[i] - overlap * direction[i]
                column[i] = value
                product[i] += factor * value
        elif overlap != 0:
            add_scaled(column, -overlap, direction, size)


@inner
def add_slot(system: System, size: int, item: int, diagonal: float, sign: float) -> None:
    """Keep the driver row as `item`'s equation, and drive its unknown in the direction `sign`."""
    inverse = system.inverse
    for i in range(size):
        inverse[size, i] = inverse[0, i]
        inverse[0, i] = -sign * (system.product[i] + diagonal * inverse[0, i])
    for slot in range(1, size + 1):
        inverse[slot, size] = 0.0
    inverse[0, size] = sign
    system.item[size] = item
    system.slot[item] = size


@inner
def drop_slot(system: System, size: int, item: int, sign: float) -> None:
    """Drop `item`'s unknown, which the driver row has fixed, and drive its equation's slack."""
    inverse, freed, last = system.inverse, system.slot[item], size - 1
    set_scaled(inverse[0], sign, inverse[freed], size)
    set_scaled(inverse[freed], 1.0, inverse[last], size)
    for slot in range(last):
        inverse[slot, freed] = inverse[slot, last]
    system.item[freed] = system.item[last]
    system.slot[system.item[last]] = freed
    system.slot[item] = 0


@inner
def refine(system: System, size: int) -> None:
    """Correct the direction by the residuals in `system.row`."""
    for slot in range(1, size):
        add_scaled(system.inverse[0], -system.row[slot], system.inverse[slot], size)
