"""Settings for a short-lived process, which together halve the time of a warm run."""

import atexit
import gc
import importlib
import os
import sys

_BLAS = "scipy.linalg.cython_blas"


def tune_process() -> None:
    # Numba makes millions of objects that never die, and each full collection visits them all.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no matrix here is large enough to share


def load_numba() -> None:
    """Import Numba without its probe for BLAS, which loads much of SciPy for `np.correlate`."""
    if _BLAS not in sys.modules:
        sys.modules[_BLAS] = None  # type: ignore[assignment]
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[_BLAS]
