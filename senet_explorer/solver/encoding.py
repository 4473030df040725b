"""A problem as a program of terms, scaled so that no tolerance depends on the data's units.

Terms come in this order: the observations, the fused edges, then the faces. Variables: the coefficients,
the intercept, then a lid for each group of faces, which none of them may pass.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..core import columns
from ..core.faces import Faces
from ..core.setting import Setting
from ..core.types import Floats, Ints
from .design import Design
from .shapes import KINK, Shape
from .tracer.program import Basis, Pieces, Program, levels, polyline

_EDGE, _BOUND = polyline(KINK), polyline([(0.0, 0.0), (0.0, np.inf)])
_FIRST_BOUND_PIECE, FIRST_LOSS_PIECE = len(_EDGE.low), len(_EDGE.low) + len(_BOUND.low)
# The vertical pieces of an edge, a bound and a piecewise linear loss.
FUSED, AT_BOUND, AT_ELBOW = 1, _FIRST_BOUND_PIECE + 1, FIRST_LOSS_PIECE + 1


@dataclass(frozen=True)
class Layout:
    """How many terms there are of each kind. `faces` has the positions in `Design.faces` of those in use."""

    observations: int
    edges: int
    faces: tuple[int, ...] = ()

    @classmethod
    def of(cls, design: Design, setting: Setting) -> Layout:
        edges = len(design.edges.weights) if design.edges and setting.lambda_tv > 0 else 0
        known = design.faces if setting.lambda_inf else design.instance.faces
        used = (i for i, faces in enumerate(known) if not faces.price or price_of(faces, setting) > 0)
        return cls(len(design.y), edges, tuple(used))

    def first_terms(self, design: Design) -> dict[int, int]:
        """Where each of `faces` begins among the terms."""
        counts = [self.observations + self.edges, *(len(design.faces[i]) for i in self.faces)]
        return dict(zip(self.faces, np.cumsum(counts).tolist(), strict=False))

    def variables(self, design: Design) -> int:
        return design.p + 1 + sum(design.faces[i].groups for i in self.faces)


def price_of(faces: Faces, setting: Setting) -> float:
    return 1.0 if faces.price == "loss" else getattr(setting, faces.price) if faces.price else 0.0


class Encoding:
    """`model`, if given, stands in for the loss: a shape and a weight for each observation."""

    def __init__(
        self, design: Design, layout: Layout, lambda2: float, model: tuple[Shape, Floats] | None = None
    ) -> None:
        self.design, self.layout = design, layout
        self.shape, weight = model or (design.shape, design.weight)
        shape, p, typical = self.shape, design.p, weight.mean()
        self.objective_unit = typical * shape.gain * shape.width
        self._weight = weight / typical

        squares = design.squares if model is None else columns.squares(design.rows, weight)
        from_data = squares / (typical * shape.width**2)
        curvature = from_data.copy()
        curvature[:p] += lambda2 / self.objective_unit * design.laplacian.diagonal() * design.scale**2
        scale = np.append(design.scale, 1.0)
        unit = 1 / np.sqrt(np.where(curvature > 0, curvature, 1.0))
        # A column of zeros takes the typical unit of a penalised coefficient.
        common = _typical((unit * scale)[:p][curvature[:p] > 0])
        unit = np.where(curvature > 0, unit, common / scale)
        reach = unit[:p] * design.scale

        self._faces = [design.faces[i] for i in layout.faces]
        unit, penalties, room = self._penalty_rows(unit)
        dense, blocks = self._observations(unit)
        self._norms = np.zeros(0)
        if penalties is not None:
            self._norms = np.sqrt(penalties.power(2).sum(axis=1))
            self._norms[self._norms == 0] = 1.0
            blocks.append(sparse.diags_array(1 / self._norms) @ penalties)
        shift = design.flip * (shape.centre - design.shape.guess) / shape.width
        self.program = Program(
            dense=dense,
            sparse=sparse.vstack(blocks, format="csr") if blocks else None,
            shift=np.concatenate([shift, room / self._norms]),
            pieces=Pieces(*map(np.concatenate, zip(_EDGE, _BOUND, shape.pieces, strict=True))),
            quadratic=self._quadratic(reach * np.sqrt(lambda2 / self.objective_unit), len(unit))
            if lambda2
            else None,
            l1=np.concatenate([design.l1 * unit[:p], np.zeros(len(unit) - p)]),
            unit=unit,
            primal_size=0.1 * float(np.max(np.sqrt(from_data[:p]) * unit[:p])),
            dual_size=float(np.linalg.norm(self._weight)),
        )

    def _observations(self, unit: Floats) -> tuple[Floats, list[sparse.csr_array]]:
        design, factors = self.design, unit / self.shape.width
        if design.sparse:
            by_column = sparse.diags_array(factors[: design.p + 1])
            scaled = sparse.csr_array(sparse.diags_array(design.flip) @ design.rows @ by_column)
            scaled.resize((len(design.y), len(unit)))
            return np.zeros((0, len(unit))), [scaled]
        dense = design.dense_rows(len(unit))
        dense *= factors
        if design.loss.classification:
            dense *= design.flip[:, None]
        return dense, []

    def _penalty_rows(self, unit: Floats) -> tuple[Floats, sparse.csr_array | None, Floats]:
        """The units with the lids' added, the forms of edges and faces, and each one's room at zero."""
        design, layout = self.design, self.layout
        if not layout.edges and not layout.faces:
            return unit, None, np.zeros(0)
        p, m = design.p, layout.variables(design)
        blocks, rooms = [], [np.zeros(layout.edges)]
        if design.edges and layout.edges:
            reach = sparse.diags_array(unit[:p] * design.scale, shape=(p, m), format="csr")
            blocks.append(design.edges.differences(p) @ reach)
        in_units = sparse.diags_array(np.append(unit[:p], unit[p] * design.fit_intercept), shape=(p + 1, m))
        for faces in self._faces:
            rows = sparse.csr_array(faces.centred(design.mean) @ in_units)
            room = -faces.heights(np.zeros(p), design.shape.guess)
            if faces.groups:
                lid, places = _typical(np.sqrt(rows.power(2).sum(axis=1))), np.arange(len(faces))
                rows -= sparse.csr_array(
                    (lid + 0 * room, (places, len(unit) + faces.group)), shape=rows.shape
                )
                unit, room = np.append(unit, [lid] * faces.groups), room + faces.tops(-room)[faces.group]
            blocks.append(rows)
            rooms.append(room)
        return unit, sparse.vstack(blocks, format="csr"), np.concatenate(rooms)

    def _quadratic(self, factor: Floats, m: int) -> Floats | sparse.csr_array:
        matrix, p = self.design.laplacian, len(factor)
        values = matrix.data * np.repeat(factor, np.diff(matrix.indptr)) * factor[matrix.indices]
        starts = np.append(matrix.indptr, np.full(m - p, matrix.nnz))
        scaled = sparse.csr_array((values, matrix.indices, starts), shape=(m, m))
        return scaled.toarray() if matrix.nnz > m * m / 8 else scaled

    def parameters(self, setting: Setting) -> tuple[Floats, Floats]:
        """The terms' weights and the linear cost. Both are affine in all but lambda1 and lambda2."""
        weight, offsets = self.term_weights(setting)
        cost = self.program.combine(offsets) if offsets.any() else np.zeros(len(self.program.unit))
        prices = [price_of(faces, setting) for faces in self._faces for _ in range(faces.groups)]
        lids = slice(self.design.p + 1, None)
        cost[lids] += np.array(prices) * self.program.unit[lids] / self.objective_unit
        return weight, cost

    def term_weights(self, setting: Setting) -> tuple[Floats, Floats]:
        """Each term's weight, and the constant part of its multiplier."""
        design, n, edges = self.design, self.layout.observations, self.layout.edges
        weight = np.concatenate([self._weight, self._norms / self.objective_unit])
        offset = np.zeros(len(weight))
        offset[:n] = design.base_level(setting.tau) if self.shape is design.shape else self.shape.offset
        if design.edges and edges:
            weight[n : n + edges] *= 2 * setting.lambda_tv * np.abs(design.edges.weights)
            offset[n : n + edges] = -0.5
        return weight, weight * offset

    def empty_basis(self, setting: Setting) -> Basis:
        """All variables at zero. Observations tied at the elbow take the sides that balance the intercept."""
        layout, p, m = self.layout, self.design.p, len(self.program.unit)
        u = -self.program.shift[: layout.observations]
        faces = np.full(sum(map(len, self._faces)), _FIRST_BOUND_PIECE)
        piece = np.concatenate([self._locate(u), [0] * layout.edges, faces])
        piece, sign, level = piece.astype(np.int64), np.zeros(m, np.int8), np.zeros(len(piece))
        tied = np.flatnonzero(u == 0)
        if self.design.has_elbow and self.design.fit_intercept and len(tied):
            # Only an offset can put rows of both classes here; the others then keep their side.
            tied = tied[self.design.flip[tied] == self.design.flip[tied[0]]]
            offset = self.design.base_level(setting.tau)
            pull = self._weight * self.design.flip
            needed = -(pull @ ((u > 0) + offset)) * self.design.flip[tied[0]]
            reached = np.cumsum(self._weight[tied])
            last = int(np.searchsorted(reached, needed))
            piece[tied[:last]] = AT_ELBOW + 1
            if needed >= 0 and last < len(tied):
                k = tied[last]
                piece[k], level[k], sign[p] = AT_ELBOW, 1 - (reached[last] - needed) / self._weight[k], 1
        return Basis(np.zeros(m), sign, piece, level)

    def _locate(self, u: Floats) -> Ints:
        return FIRST_LOSS_PIECE + self.shape.locate(u)

    def adopt(self, basis: Basis, relocate: bool = False) -> Basis:
        """A basis in the user's units, in this program's."""
        x, piece, n = basis.x / self.program.unit, basis.piece, self.layout.observations
        if relocate:
            piece = np.concatenate([self._locate(self.program.forms(x)[:n]), piece[n:]])
        sign = np.where(x != 0, np.sign(x), basis.sign).astype(np.int8)
        return replace(basis, x=x, sign=sign, piece=piece, lambda1=basis.lambda1 / self.objective_unit)

    def release(self, basis: Basis) -> Basis:
        """The reverse of `adopt`, with every term's level filled in."""
        x, level = basis.x * self.program.unit, levels(self.program, basis)
        return replace(basis, x=x, level=level, lambda1=basis.lambda1 * self.objective_unit)


def _typical(sizes: Floats) -> float:
    return float(np.exp(np.log(sizes[sizes > 0]).mean())) if sizes.any() else 1.0
