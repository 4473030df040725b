"""Vector operations on the terms' linear forms."""

from .._compiled import inner
from .._types import Floats, Ints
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
def add_rows(target: Floats, matrix: Floats, rows: Ints, factors: Floats, count: int) -> None:
    """Add factors[i] * matrix[rows[i]], four rows a pass to spare memory traffic."""
    length = matrix.shape[1]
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
def apply_forms(forms: Forms, terms: Ints, count: int, x: Floats, out: Floats) -> None:
    """out[k] = a_k'x for the first `count` of `terms`, which ascend."""
    rows, matrix = forms.rows, forms.sparse_rows
    i = 0
    while i + 3 < count and terms[i + 3] < len(rows):
        a, b, c, d = rows[terms[i]], rows[terms[i + 1]], rows[terms[i + 2]], rows[terms[i + 3]]
        ta = tb = tc = td = 0.0
        for j in range(len(x)):
            ta += a[j] * x[j]
            tb += b[j] * x[j]
            tc += c[j] * x[j]
            td += d[j] * x[j]
        out[terms[i]], out[terms[i + 1]], out[terms[i + 2]], out[terms[i + 3]] = ta, tb, tc, td
        i += 4
    for rest in range(i, count):
        k = terms[rest]
        if k < len(rows):
            out[k] = dot(rows[k], x, len(x))
        else:
            total = 0.0
            for e in range(matrix.start[k - len(rows)], matrix.start[k - len(rows) + 1]):
                total += matrix.value[e] * x[matrix.position[e]]
            out[k] = total
