"""Code that is not ours compiles as it would without us, and ours without the optional hooks."""

import logging
import subprocess
import sys

import numba
import numpy as np
import pytest

import proxops.guidance.registry  # noqa: F401  (it loads all that we teach Numba)


def test_a_function_with_no_module_compiles_and_is_not_announced(caplog):
    made = {}
    exec("def doubled(x): return 2 * x", {"__name__": None}, made)  # as sympy.lambdify does
    assert made["doubled"].__module__ is None
    with caplog.at_level(logging.DEBUG, "proxops"):
        assert numba.njit(made["doubled"])(2.0) == 4.0
    assert not caplog.records


def test_an_array_of_no_dimensions_is_read_and_written():
    @numba.njit
    def bumped(a):
        a[()] = a[()] + 1.0
        return a[()]

    assert bumped(np.array(2.0)) == 3.0


def test_a_users_own_tuples_keep_pythons_operators():
    assert numba.njit(lambda a, b: a + b)((1.0, 2.0, 3.0), (4.0,)) == (1.0, 2.0, 3.0, 4.0)


WITHOUT_A_HOOK = {
    "the library's class": "del codegen.JITCodeLibrary",
    "the passes' options": """
usual = codegen.CPUCodegen._function_pass_manager
codegen.CPUCodegen._function_pass_manager = lambda self: usual(self)
""",
}


@pytest.mark.parametrize("removal", WITHOUT_A_HOOK.values(), ids=WITHOUT_A_HOOK)
def test_numbas_own_pipeline_takes_over_from_a_missing_hook(removal):
    script = f"""
import numba
from numba.core import codegen
{removal}
from proxops.dynamics.algebra import Vector, norm
print(numba.njit(lambda x: norm(Vector(x, 4.0, 0.0) * 2.0))(3.0))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "10.0\n"
