"""The process in which Gmsh runs."""

import multiprocessing

import numpy as np
import pytest

from femrwu.mesh.transects.triangulation import Task, triangulate
from femrwu.tools.gmsh_process import start_early

pytestmark = pytest.mark.gmsh


def mesh_a_square():
    corners = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    outline = np.array([[0, 1], [1, 2], [2, 3], [3, 0]])
    [(_, cells)] = triangulate([Task(corners, outline, outline[:0])])
    assert len(cells) == 2


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_process_does_not_take_the_gmsh_that_waits_for_its_parent():
    start_early()
    child = multiprocessing.get_context("fork").Process(target=mesh_a_square)
    child.start()
    child.join()
    assert child.exitcode == 0
    mesh_a_square()
