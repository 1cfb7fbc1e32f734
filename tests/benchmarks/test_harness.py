"""A benchmark must give the library the conditions that a user's script gives it."""

import os

from neuromodes_lite.geometry.eigensolver import _choose_workers
from tests.benchmarks.harness import measure


def test_a_measurement_has_a_process_of_its_own():
    assert measure(os.getpid).value != os.getpid()


def test_by_default_a_measured_solver_uses_every_core():
    default = measure(_choose_workers, 3000, 500, None, "").value
    assert default == _choose_workers(3000, 500, -1, "")
