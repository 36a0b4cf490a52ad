"""The number of BLAS threads."""

import os
from collections.abc import MutableMapping
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from importlib.util import find_spec
from typing import Any

_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def default_to_one_thread(environment: MutableMapping[str, str]) -> None:
    """Unless the user has chosen. Acts on a process that has yet to load numpy.

    Our dense matrices are too small to gain from threads, and on a busy machine the threads wait for each
    other so long that a solve takes several times as much.
    """
    if not any(name in environment for name in _VARIABLES):
        environment.update(dict.fromkeys(_VARIABLES, "1"))


def one_thread() -> AbstractContextManager[object]:
    """The same for a while, in a caller's process. The threads of numpy's BLAS fight those of scipy's."""
    if any(name in os.environ for name in _VARIABLES) or (controller := _controller()) is None:
        return nullcontext()
    limited: AbstractContextManager[object] = controller.limit(limits=1, user_api="blas")
    return limited


@cache
def _controller() -> Any:
    if find_spec("threadpoolctl") is None:
        return None
    import scipy.linalg  # noqa: F401  # only a library that is loaded can be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
