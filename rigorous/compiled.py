"""How kernels are compiled and cached.

Kernels interpret a model's tape, so one compilation serves every model.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

# An unset `fastmath` would be inherited from the first caller. Kernels never allocate, so
# reference counting (`_nrt`) is off: it would cost more than the small loops that it surrounds.
_OPTIONS = {
    "fastmath": False,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}

FIRST = cast(int, np.int64(0))  # a literal 0 as an argument would compile its callee once more


def source_digest(folder: Path) -> str:
    """A hash of all Python files below `folder`."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """The first writable cache folder, or None.

    Numba's own key ignores changed callees, so the name holds a hash of this whole package.
    """
    package = Path(__file__).parent
    chosen = [os.environ.get(name) for name in ("TUBEPROOF_CACHE", "NUMBA_CACHE_DIR")]
    roots = [Path(root) for root in chosen if root]
    name = f"{source_digest(package)}-{numba.__version__}"
    for root in [*roots, user_cache_path("tubeproof", appauthor=False), package / "__pycache__"]:
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    return None


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A `helper` that must vanish into its caller's loop, so that the loop vectorises."""
    return cast(
        Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function)
    )


def kernel(function: Function, brief: bool = False) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk.

    A `brief` one holds on to the interpreter's lock, since handing it over would take longer.
    """
    compiled = numba.njit(nogil=not brief, **_OPTIONS)(function)
    if (folder := cache_folder()) is not None:
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)  # read once, as the cache is made
        try:
            compiled.enable_caching()
        finally:
            numba.config.CACHE_DIR = previous
        _load_without_compiler(getattr(compiled, "_cache", None))
    return cast(Function, compiled)


def _load_without_compiler(stored: Any) -> None:
    """Numba imports its whole compiler, and SciPy, before it loads machine code: a quarter of a command.

    Kernels call nothing of that, and a compilation imports it by itself. A Numba whose cache is built
    otherwise is left alone.
    """
    if not all(hasattr(stored, n) for n in ("_load_overload", "_guard_against_spurious_io_errors")):
        return

    def load(signature: Any, context: Any) -> Any:
        with stored._guard_against_spurious_io_errors():
            return stored._load_overload(signature, context)

    stored.load_overload = load


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[], None]) -> None:
        self._pending = [notify]

    def on_start(self, event: object) -> None:
        while self._pending:
            self._pending.pop()()

    def on_end(self, event: object) -> None:
        """The end of a compilation is no news."""


@contextmanager
def on_compilation(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once, if anything has to be compiled inside the block."""
    with event.install_listener("numba:compile", _FirstCompilation(notify)):
        yield
