"""Tasks on threads, and progress bars."""

import subprocess
import sys
import textwrap
import threading

import joblib
import pytest

from pymbcw import _parallel
from pymbcw._parallel import active_backend, check_interrupt, run_tasks, thread_count


@pytest.mark.parametrize("n_jobs", [None, 3, -1])
def test_outcomes_keep_the_order_of_the_items(n_jobs):
    assert run_tasks(pow, 2, range(50), n_jobs=n_jobs) == [2**n for n in range(50)]


def test_tasks_run_side_by_side():
    barrier = threading.Barrier(3, timeout=60)
    assert sorted(run_tasks(lambda meeting, _: meeting.wait(), barrier, "abc", n_jobs=3)) == [
        0,
        1,
        2,
    ]


def test_a_failure_cancels_the_other_tasks():
    def task(_, item):
        if item:
            raise ZeroDivisionError
        while True:
            check_interrupt()

    with pytest.raises(ZeroDivisionError):
        run_tasks(task, None, [0, 1], n_jobs=2)


def in_fresh_python(code):
    """threadpoolctl's state is global, so each case gets a process with BLAS on three threads."""
    prelude = """
        import threading
        import scipy.linalg
        from concurrent.futures import ThreadPoolExecutor
        from threadpoolctl import threadpool_info, threadpool_limits
        from pymbcw._parallel import run_tasks

        def counts(*_):
            return {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}

        def overlap(fit):
            first_in, second_in, first_out = (threading.Event() for _ in range(3))
            with ThreadPoolExecutor(2) as pool:
                first = pool.submit(fit, lambda *_: (first_in.set(), second_in.wait(60)))
                first_in.wait(60)
                second = pool.submit(fit, lambda *_: (second_in.set(), first_out.wait(60)))
                first.result()
                first_out.set()
                second.result()
                return counts()

        setter = threading.Thread(target=threadpool_limits, args=(3, "blas"))
        setter.start()
        setter.join()
        if counts() != {3}:
            raise SystemExit(77)
    """
    script = textwrap.dedent(prelude) + textwrap.dedent(code)
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    if run.returncode == 77:
        pytest.skip("needs a BLAS with one pool of threads for the process")
    assert run.returncode == 0, run.stderr
    return run.stdout.split()


def test_blas_is_held_to_one_thread_and_then_let_go():
    code = """
        with threadpool_limits(2):
            print(*run_tasks(counts, None, "ab", n_jobs=2), counts())
    """
    assert in_fresh_python(code) == ["{1}", "{1}", "{2}"]


def test_overlapping_fits_give_blas_its_threads_back():
    code = """
        print(overlap(lambda task: run_tasks(task, None, [0])))

        def under_a_limit(task):
            with threadpool_limits(1):
                run_tasks(task, None, [0])

        def first_under_a_limit(task, calls=[under_a_limit, lambda t: run_tasks(t, None, [0])]):
            calls.pop(0)(task)

        print(overlap(first_under_a_limit))
    """
    assert in_fresh_python(code) == ["{3}", "{3}"]


def test_a_users_limit_works_in_another_thread_after_a_fit():
    code = """
        def limited():
            with threadpool_limits(1):
                return counts()

        print(*run_tasks(counts, None, [0]))
        print(ThreadPoolExecutor(1).submit(limited).result(), counts())
    """
    assert in_fresh_python(code) == ["{1}", "{1}", "{3}"]


@pytest.mark.parametrize(
    ("config", "quota", "expected"),
    [
        ({}, float("inf"), [1, 8, 7, 5]),
        ({}, 2.5, [1, 3, 2, 5]),
        ({"n_jobs": 1}, float("inf"), [1, 1, 1, 5]),
        ({"n_jobs": 3, "backend": "threading"}, float("inf"), [3, 3, 2, 5]),
        ({"n_jobs": -1}, 4, [4, 4, 3, 5]),
        ({"n_jobs": -3}, float("inf"), [6, 6, 5, 5]),
        ({"backend": "sequential"}, float("inf"), [1, 1, 1, 5]),
    ],
)
def test_thread_counts_follow_joblib_and_the_quota(monkeypatch, config, quota, expected):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    monkeypatch.setattr(_parallel, "_cpu_quota", lambda: quota)
    with joblib.parallel_config(**config):
        assert [thread_count(n_jobs) for n_jobs in (None, -1, -2, 5)] == expected


def test_a_backend_gets_the_outer_tasks():
    token = active_backend.set(
        lambda function, shared, items: [-function(shared, i) for i in items]
    )
    try:
        assert run_tasks(pow, 2, [1, 2]) == [-2, -4]
    finally:
        active_backend.reset(token)


@pytest.mark.parametrize(
    ("progress", "watched", "delay", "shown"),
    [
        (None, False, 0, False),
        (None, True, 1000, False),
        (None, True, 0, True),
        (False, True, 0, False),
        (True, False, 1000, True),
    ],
)
def test_a_bar_shows_for_long_work_that_is_watched(
    monkeypatch, capsys, progress, watched, delay, shown
):
    monkeypatch.setattr(_parallel, "_is_watched", lambda: watched)
    monkeypatch.setattr(_parallel, "_PROGRESS_DELAY_SECONDS", delay)
    run_tasks(pow, 2, range(3), progress=progress, label="folds")
    printed = capsys.readouterr()
    assert (printed.out, "folds" in printed.err) == ("", shown)


@pytest.mark.parametrize(("n_jobs", "kind"), [(0, ValueError), (1.5, TypeError), (True, TypeError)])
def test_bad_thread_counts_are_refused(n_jobs, kind):
    with pytest.raises(kind, match="n_jobs"):
        thread_count(n_jobs)
