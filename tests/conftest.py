import gc
import os
import sys

import pytest

os.environ["MPLBACKEND"] = "agg"
# Tests run side by side, where idle BLAS threads would spin against each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# PyTensor would record a stack for every variable, for error messages alone.
os.environ["PYTENSOR_FLAGS"] = "traceback__limit=0," + os.environ.get("PYTENSOR_FLAGS", "")
# Compiling makes millions of small objects, and collecting them often takes a sixth of the time.
gc.set_threshold(50_000, 20, 20)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
