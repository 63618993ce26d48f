"""Compiling the kernels on another core, while a first run is still reading its inputs."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pkgutil import walk_packages

from filelock import Timeout

import vm20.engine
from vm20.engine.compiled import KERNELS, Kernel

_FOR_A_RUN = "--for-a-run"


def _kernels_of_a_run() -> list[Kernel[...]]:
    """The capital model is made only on request, so its kernels wait until then."""
    return [kernel for kernel in KERNELS if not kernel.module.startswith("vm20.engine.capital.")]


@contextmanager
def compiling_in_background() -> Iterator[None]:
    """Only a head start: the run compiles for itself any kernel that it reaches first."""
    if all(kernel.is_cached for kernel in _kernels_of_a_run()):
        yield
        return
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        [sys.executable, "-m", __name__, _FOR_A_RUN], stdin=quiet, stdout=quiet, stderr=quiet
    ) as compiler:
        try:
            yield
        finally:
            compiler.terminate()


if __name__ == "__main__":
    for module in walk_packages(vm20.engine.__path__, "vm20.engine."):
        import_module(module.name)
    for kernel in _kernels_of_a_run() if _FOR_A_RUN in sys.argv else KERNELS:
        with suppress(Timeout):
            kernel.compile(wait=False)
