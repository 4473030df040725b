"""The inverse of the square system, kept up to date by one rank-one update a pivot.

Updates wait in a short queue and are applied together, so that the inverse passes through the cache
once for several pivots. Column i, for i >= 1, is `inverse[i] - sum_r overlaps[r, i] * directions[r]`.
"""

from ...core.compiled import inner
from ...core.types import Floats
from .algebra import add_rows, add_scaled, clear, dot, set_scaled
from .workspace import Scalars, System

# Loops over a multiple of this many entries have no scalar remainder.
STRIDE = 16


@inner
def _padded(length: int) -> int:
    return (length + STRIDE - 1) // STRIDE * STRIDE


@inner
def _flush(system: System, now: Scalars) -> None:
    """Apply the queue, four updates to two columns a pass. What lands beyond `now.size` is never read."""
    inverse, overlaps, directions = system.inverse, system.overlaps, system.directions
    length = _padded(now.size)
    for slot in range(1, now.size, 2):
        left, right = inverse[slot], inverse[slot + 1]
        for r in range(0, now.queued, 4):
            a, b, c, d = directions[r], directions[r + 1], directions[r + 2], directions[r + 3]
            la, lb, lc, ld = _four(overlaps, r, slot)
            ra, rb, rc, rd = _four(overlaps, r, slot + 1)
            if abs(la) + abs(lb) + abs(lc) + abs(ld) + abs(ra) + abs(rb) + abs(rc) + abs(rd) == 0:
                continue
            for j in range(length):
                aj, bj, cj, dj = a[j], b[j], c[j], d[j]
                left[j] = left[j] - la * aj - lb * bj - lc * cj - ld * dj
                right[j] = right[j] - ra * aj - rb * bj - rc * cj - rd * dj
    now.queued = 0


@inner
def _four(matrix: Floats, row: int, column: int) -> tuple[float, float, float, float]:
    return matrix[row, column], matrix[row + 1, column], matrix[row + 2, column], matrix[row + 3, column]


@inner
def _pick(system: System, size: int) -> int:
    """List the non-zeros of `system.row` beyond slot 0."""
    count = 0
    for slot in range(1, size):
        system.picked[count], system.factor[count] = slot, system.row[slot]
        count += system.row[slot] != 0
    return count


@inner
def _overlap(system: System, now: Scalars, count: int, out: Floats) -> None:
    """`system.row` times each stored column. A variable's row is dense on the terms, and often only there."""
    inverse, row, picked, factor, size = system.inverse, system.row, system.picked, system.factor, now.size
    head, first = min(_padded(now.split), size), 0
    while first < count and picked[first] < head:
        first += 1
    if 5 * (count - first) > size - head:
        head, first = size, count
    elif 5 * first < head:
        head, first = 1, 0
    for slot in range(0, size, 4):
        a, b, c, d = inverse[slot], inverse[slot + 1], inverse[slot + 2], inverse[slot + 3]
        ta = tb = tc = td = 0.0
        for j in range(head):
            ta, tb, tc, td = ta + a[j] * row[j], tb + b[j] * row[j], tc + c[j] * row[j], td + d[j] * row[j]
        for i in range(first, count):
            k, entry = picked[i], factor[i]
            ta, tb, tc, td = ta + a[k] * entry, tb + b[k] * entry, tc + c[k] * entry, td + d[k] * entry
        out[slot], out[slot + 1], out[slot + 2], out[slot + 3] = ta, tb, tc, td


@inner
def _multiply(system: System, now: Scalars, count: int, out: Floats) -> None:
    """The stored columns times the picked entries of `system.row`."""
    clear(out, now.size)
    add_rows(out, system.inverse, system.picked, system.factor, count, now.size)


@inner
def _overlap_and_multiply(system: System, size: int, overlap: Floats, product: Floats) -> None:
    """Both in one pass, for a dense row: a large inverse takes longer to fetch than to multiply."""
    inverse, row = system.inverse, system.row
    whole = size - (size - 1) % 4
    clear(product, size)
    for slot in range(1, whole, 4):
        a, b, c, d = inverse[slot], inverse[slot + 1], inverse[slot + 2], inverse[slot + 3]
        fa, fb, fc, fd = row[slot], row[slot + 1], row[slot + 2], row[slot + 3]
        ta = tb = tc = td = 0.0
        for j in range(size):
            aj, bj, cj, dj, entry = a[j], b[j], c[j], d[j], row[j]
            ta, tb, tc, td = ta + aj * entry, tb + bj * entry, tc + cj * entry, td + dj * entry
            product[j] += fa * aj + fb * bj + fc * cj + fd * dj
        overlap[slot], overlap[slot + 1], overlap[slot + 2], overlap[slot + 3] = ta, tb, tc, td
    for slot in range(whole, size):
        overlap[slot] = dot(inverse[slot], row, size)
        add_scaled(product, row[slot], inverse[slot], size)


@inner
def _add_queued(system: System, now: Scalars, out: Floats) -> None:
    """Turn a product with the stored columns into one with the inverse."""
    for r in range(now.queued):
        add_scaled(out, -dot(system.overlaps[r], system.row, now.size), system.directions[r], now.size)


@inner
def replace_driver(system: System, now: Scalars, wants_product: bool) -> None:
    """Put `system.row` in the driver's place; `system.product` is then the inverse times that row."""
    if now.queued == len(system.overlaps):
        _flush(system, now)
    inverse, row, size = system.inverse, system.row, now.size
    overlap, count = system.overlaps[now.queued], _pick(system, size)
    if wants_product and 2 * count > size:
        _overlap_and_multiply(system, size, overlap, system.product)
    else:
        _overlap(system, now, count, overlap)
        if wants_product:
            _multiply(system, now, count, system.product)
    for r in range(now.queued):
        add_scaled(overlap, -dot(row, system.directions[r], size), system.overlaps[r], size)
    overlap[0] = 0.0
    set_scaled(system.directions[now.queued], 1.0 / dot(row, inverse[0], size), inverse[0], size)
    set_scaled(inverse[0], 1.0, system.directions[now.queued], size)
    now.queued += 1
    if wants_product:
        _add_queued(system, now, system.product)


@inner
def _move(system: System, now: Scalars, source: int, target: int) -> None:
    """Give the item in slot `source` the free slot `target`."""
    if source == target:
        return
    inverse, extent = system.inverse, max(now.size, target + 1)
    set_scaled(inverse[target], 1.0, inverse[source], extent)
    for slot in range(extent):
        inverse[slot, target] = inverse[slot, source]
    for r in range(now.queued):
        system.overlaps[r, target] = system.overlaps[r, source]
        system.directions[r, target] = system.directions[r, source]
    system.product[target] = system.product[source]
    system.item[target] = system.item[source]
    system.slot[system.item[target]] = target


@inner
def add_slot(
    system: System, now: Scalars, item: int, is_variable: bool, diagonal: float, sign: float
) -> None:
    """Keep the driver row as `item`'s equation, and drive its unknown in the direction `sign`."""
    inverse, new = system.inverse, now.size
    if not is_variable:
        _move(system, now, now.split, new)
        new = now.split
        now.split += 1
    now.size += 1
    for i in range(now.size):
        inverse[new, i] = inverse[0, i]
        inverse[0, i] = -sign * (system.product[i] + diagonal * inverse[0, i])
    for slot in range(1, now.size):
        inverse[slot, new] = 0.0
    for r in range(now.queued):
        system.overlaps[r, new] = system.directions[r, new] = 0.0
    inverse[0, new] = sign
    system.item[new], system.slot[item] = item, new


@inner
def drop_slot(system: System, now: Scalars, item: int, sign: float) -> None:
    """Drop `item`'s unknown, which the driver row has fixed, and drive its equation's slack."""
    inverse, freed = system.inverse, system.slot[item]
    set_scaled(inverse[0], sign, inverse[freed], now.size)
    for r in range(now.queued):
        add_scaled(inverse[0], -sign * system.overlaps[r, freed], system.directions[r], now.size)
    if freed < now.split:
        now.split -= 1
        _move(system, now, now.split, freed)
        freed = now.split
    _move(system, now, now.size - 1, freed)
    now.size -= 1
    system.slot[item] = 0


@inner
def refine(system: System, now: Scalars) -> None:
    """Correct the direction by the residuals in `system.row`."""
    _multiply(system, now, _pick(system, now.size), system.product)
    _add_queued(system, now, system.product)
    add_scaled(system.inverse[0], -1.0, system.product, now.size)
