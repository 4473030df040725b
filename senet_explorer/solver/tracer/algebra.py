"""Vector operations on the terms' linear forms."""

from ...core.compiled import inner
from ...core.types import Floats, Indices
from .program import Compressed, Forms


@inner
def dot(a: Floats, b: Floats, length: int) -> float:
    total = 0.0
    for i in range(length):
        total += a[i] * b[i]
    return total


@inner
def add_scaled(target: Floats, factor: float, source: Floats, length: int) -> None:
    for i in range(length):
        target[i] += factor * source[i]


@inner
def set_scaled(target: Floats, factor: float, source: Floats, length: int) -> None:
    for i in range(length):
        target[i] = factor * source[i]


@inner
def clear(target: Floats, length: int) -> None:
    for i in range(length):
        target[i] = 0.0


@inner
def add_rows(target: Floats, matrix: Floats, rows: Indices, factors: Floats, count: int, length: int) -> None:
    """Add factors[i] * matrix[rows[i]], four rows a pass to spare memory traffic."""
    for i in range(0, count - 3, 4):
        a, b, c, d = matrix[rows[i]], matrix[rows[i + 1]], matrix[rows[i + 2]], matrix[rows[i + 3]]
        fa, fb, fc, fd = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
        for j in range(length):
            target[j] += fa * a[j] + fb * b[j] + fc * c[j] + fd * d[j]
    for i in range(count - count % 4, count):
        add_scaled(target, factors[i], matrix[rows[i]], length)


@inner
def add_sparse(target: Floats, factor: float, matrix: Compressed, row: int) -> None:
    for e in range(matrix.start[row], matrix.start[row + 1]):
        target[matrix.position[e]] += factor * matrix.value[e]


@inner
def add_form(target: Floats, factor: float, forms: Forms, term: int) -> None:
    dense = len(forms.rows)
    if term < dense:
        add_scaled(target, factor, forms.rows[term], len(target))
    else:
        add_sparse(target, factor, forms.sparse_rows, term - dense)


@inner
def apply_rows(matrix: Floats, rows: Indices, count: int, x: Floats, out: Floats) -> None:
    """out[k] = matrix[k]'x for the first `count` of `rows`."""
    for i in range(0, count - 3, 4):
        a, b, c, d = matrix[rows[i]], matrix[rows[i + 1]], matrix[rows[i + 2]], matrix[rows[i + 3]]
        ta = tb = tc = td = 0.0
        for j in range(len(x)):
            ta += a[j] * x[j]
            tb += b[j] * x[j]
            tc += c[j] * x[j]
            td += d[j] * x[j]
        out[rows[i]], out[rows[i + 1]], out[rows[i + 2]], out[rows[i + 3]] = ta, tb, tc, td
    for i in range(count - count % 4, count):
        out[rows[i]] = dot(matrix[rows[i]], x, len(x))


@inner
def apply_forms(forms: Forms, terms: Indices, count: int, x: Floats, out: Floats) -> None:
    """out[k] = a_k'x for the first `count` of `terms`, which ascend."""
    dense, matrix = len(forms.rows), forms.sparse_rows
    while count > 0 and terms[count - 1] >= dense:
        count -= 1
        row, total = terms[count] - dense, 0.0
        for e in range(matrix.start[row], matrix.start[row + 1]):
            total += matrix.value[e] * x[matrix.position[e]]
        out[terms[count]] = total
    apply_rows(forms.rows, terms, count, x, out)
