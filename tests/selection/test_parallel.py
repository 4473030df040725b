import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from senet_explorer import graphs, losses
from senet_explorer.presets import Model
from senet_explorer.selection import bootstrap, cross_validate
from senet_explorer.selection.parallel import run_tasks

MODEL = Model(losses.Check(), "adaptive", standardize=True)


def results(X, y, **workers):
    tuning = cross_validate(X, y, MODEL, graphs.chain(6), folds=3, weights=3, **workers)
    stability = bootstrap(X, y, MODEL, graphs.chain(6), at=tuning.best.params, resamples=4, **workers)
    return np.concatenate([tuning.fold_scores.ravel(), stability.coefs.ravel()])


def test_threads_give_identical_results(data):
    X, y = data(MODEL.loss)
    assert np.array_equal(results(X, y, n_jobs=1), results(X, y, n_jobs=3))


def test_a_dask_cluster_gives_identical_results(data):
    distributed = pytest.importorskip("distributed")
    X, y = data(MODEL.loss)
    expected = results(X, y, n_jobs=1)
    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        assert np.array_equal(results(X, y, cluster=cluster.scheduler_address), expected)
        assert cluster.scheduler.n_tasks >= 9 + 4


def test_blas_is_single_threaded_during_the_work_only():
    def blas_threads(*_):
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        # Some solvers load a BLAS that was built for one thread only.
        before = blas_threads()
        assert 2 in before
        assert run_tasks(blas_threads, range(3), list, n_jobs=2, cluster=None, progress=None) == [{1}] * 3
        assert blas_threads() == before


def test_the_map_fills_as_folds_finish(data):
    X, y = data(MODEL.loss)
    seen = {}

    def keep(report):
        seen[report.done] = report.partial()

    result = cross_validate(X, y, MODEL, graphs.chain(6), folds=3, weights=2, n_jobs=1, progress=keep)
    assert np.isnan(seen[1].values).any(axis=1).tolist() == [False, True]
    assert np.array_equal(seen[3].values, result.fold_scores[0])
    assert np.array_equal(seen[6].values, result.values)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_cancelling_stops_running_tasks_and_starts_no_more(n_jobs):
    started, running = [], set()

    def endless(task, pulse):
        started.append(task)
        running.add(task)
        try:
            while not threading.Event().wait(0.01):
                pulse()
        finally:
            running.remove(task)

    def cancel(report):
        if started:
            raise KeyError("cancelled")

    with pytest.raises(KeyError, match="cancelled"):
        run_tasks(endless, range(50), list, n_jobs=n_jobs, cluster=None, progress=cancel)
    assert not running
    assert len(started) <= n_jobs
