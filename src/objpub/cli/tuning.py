"""Settings of the whole process, which suit a server that keeps many objects for long."""

import ctypes
import gc
import linecache
import platform
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from objpub.cli.huge_pages import use_huge_pages
from objpub.settings import MEBIBYTE

# From glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_M_ARENA_MAX = -8

_MEMORY_FIGURES = Path("/proc/self/statm")
_TRIM_EVERY_SECONDS = 2
# 1 MB, in the usual pages of 4 KB.
_PAGES_WORTH_A_TRIM = 256


def tune_allocator() -> None:
    """Make glibc's allocator share one heap, and give large blocks back.

    Left alone, glibc gives each thread a heap that keeps the 19 MB of a password hash.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 2 * MEBIBYTE)
        mallopt(_M_TRIM_THRESHOLD, 4 * MEBIBYTE)


def keep_heap_trimmed() -> None:
    """Start a thread that gives the free parts of glibc's heap back whenever the process has grown.

    By itself, glibc gives back only the heap's end, and keeps the gaps that a large write leaves.
    """
    if platform.libc_ver()[0] == "glibc" and _MEMORY_FIGURES.exists():
        threading.Thread(target=_trim_after_growth, name="objpub-trim", daemon=True).start()


def _trim_after_growth() -> None:
    malloc_trim = ctypes.CDLL(None).malloc_trim
    trimmed_to = 0
    while True:
        if _resident_pages() > trimmed_to + _PAGES_WORTH_A_TRIM:
            malloc_trim(0)
            use_huge_pages()
            trimmed_to = _resident_pages()
        time.sleep(_TRIM_EVERY_SECONDS)


def _resident_pages() -> int:
    return int(_MEMORY_FIGURES.read_bytes().split()[1])


def switch_threads_sooner() -> None:
    """Make a busy thread give up the GIL after 1 ms, not 5.

    Beside a slow request, a quick one waits that long after each of its system calls.
    """
    sys.setswitchinterval(0.001)


def calm_collector() -> None:
    """Freeze the objects that exist, and make the garbage collector run less often.

    Most of the heap is code and cached objects, which it would walk again and again in vain.
    """
    # Configuring has read source files into this, to say where each thing was declared.
    linecache.clearcache()
    gc.collect()
    gc.freeze()
    gc.set_threshold(10_000, 10, 10)


@contextmanager
def calmer_collector() -> Iterator[None]:
    """Do as `calm_collector` for the length of one command."""
    before = gc.get_threshold()
    gc.freeze()
    gc.set_threshold(10_000, 5, 2)
    try:
        yield
    finally:
        gc.set_threshold(*before)
        gc.unfreeze()
