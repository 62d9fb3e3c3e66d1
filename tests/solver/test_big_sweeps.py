"""Sweeps over any parameters: here, on several cores, and on a real Dask cluster on loopback."""

import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import debipm
from debipm import PIKE, InputError
from debipm._support.parallel import run_tasks

GRID = {"temperature": [286, 290], "kappa0": np.linspace(0.8, 0.95, 8)}


def test_sweep_over_sets_and_parameters():
    sets = [PIKE.replace(kappa0=0.85), PIKE.replace(assimilation=0.38)]
    seen = []
    table = debipm.sweep(
        287, parameters=sets, season_days=[170, 183], progress=lambda *n: seen.append(n)
    )
    assert " ".join(table) == "set season_days survival temperature kappa0 lambda"
    assert seen[-1] == (4, 4)
    for row in table.to_dict("records"):
        fish = sets[row["set"]].replace(season_days=row["season_days"])
        assert row["lambda"] == pytest.approx(
            debipm.solve(287, parameters=fish).growth_rate, abs=1e-6
        )


def test_an_impossible_combination_is_refused_before_any_work():
    with pytest.raises(InputError, match="assimilation = 2"):
        debipm.sweep(**GRID, assimilation=[0.4, 2], progress=lambda *_: pytest.fail("work began"))


def test_results_do_not_depend_on_the_number_of_workers():
    tables = [debipm.sweep(**GRID, feeding_level=[0.9, 0.95, 1], workers=n) for n in (1, 2)]
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    optima = [debipm.optimum(287, survival=["size", "constant"], workers=n) for n in (1, 2)]
    pd.testing.assert_frame_equal(*optima, check_exact=True)


@pytest.mark.parametrize("workers", [1, 2])
def test_tasks_are_drawn_only_as_results_are_used(workers):
    tasks = iter(range(10_000))
    results = run_tasks(abs, tasks, workers)
    assert [next(results) for _ in range(3)] == [0, 1, 2]
    results.close()
    assert next(tasks) < 100


def test_memory_does_not_grow_with_the_number_of_sets():
    def peak(sets):
        tracemalloc.start()
        debipm.sweep(287, feeding_level=np.linspace(0.95, 1, sets))
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(40) < 1.5 * peak(4)


def test_a_dask_cluster_that_loses_a_worker_midway():
    distributed = pytest.importorskip("distributed")
    feeding = np.linspace(0.9, 1, 80)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        scheduler, lost = cluster.scheduler, []

        def stop_a_busy_worker():
            while not lost and not finished.is_set():
                for nanny in cluster.workers.values():
                    state = scheduler.workers[nanny.worker_address]
                    if state.processing and scheduler.n_tasks > 6:
                        lost.append(nanny.worker_address)
                        cluster.sync(nanny.kill)
                        return
                finished.wait(0.01)

        finished = threading.Event()
        stopper = threading.Thread(target=stop_a_busy_worker)
        stopper.start()
        try:
            result = debipm.sweep(
                **GRID, feeding_level=feeding, scheduler=cluster.scheduler_address
            )
        finally:
            finished.set()
            stopper.join()
        assert len(lost) == 1
        assert lost[0] not in scheduler.workers
    pd.testing.assert_frame_equal(
        result, debipm.sweep(**GRID, feeding_level=feeding), check_exact=True
    )
