import numpy as np
import pytest

from senet_explorer.plots.scrubbing.tracks import Track


@pytest.mark.parametrize(
    ("spacing", "straighten"), [("linear", np.asarray), ("reciprocal", lambda v: -1 / v)]
)
def test_a_thinned_track_is_bounded_and_states_its_true_error(spacing, straighten):
    rng = np.random.default_rng(0)
    values = np.cumsum(rng.uniform(0.1, 1, 900))
    coef = np.cumsum(rng.normal(size=(900, 12)), axis=0) * (np.arange(12) < 10)
    packed = Track(values, coef, spacing=spacing).packed(max_cells=1000)

    assert packed["coef"].size <= 1000
    assert packed["columns"].tolist() == list(range(10))
    np.testing.assert_array_equal(packed["stops"], values)
    kept = packed["coef"].reshape(-1, 10)
    drawn = np.column_stack([np.interp(straighten(values), straighten(packed["values"]), c) for c in kept.T])
    assert packed["error"] == pytest.approx(np.abs(drawn - coef[:, :10]).max(), rel=1e-4)


def test_a_short_track_is_sent_whole():
    packed = Track(np.array([0.0, 1.0, 1.0]), np.array([[0, 0], [0, 1.0], [0, 2.0]])).packed()
    assert packed["error"] == 0
    assert packed["coef"].tolist() == [0, 1, 2]


def test_an_exact_part_holds_only_its_own_columns_and_costs_the_grid_no_room():
    coef = np.array([[0, 0, 0], [0, 0, 1], [0, 0, 3], [1, 2, 3], [4, 5, 6.0]])
    packed = Track(np.arange(5.0), coef, exact_until=2.0, on_grid=True).packed(max_cells=3)
    assert (packed["head"], packed["narrow"], packed["solves"], packed["error"]) == (3, 1, 2, 0)
    assert packed["columns"].tolist() == [2, 0, 1]
    assert packed["coef"].tolist() == [0, 1, 3, 3, 1, 2, 6, 4, 5]
