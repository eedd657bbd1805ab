"""Moving the full parts of the process's heap to Linux's huge pages.

A request touches small objects all over the heap. With pages of 4 KB, much of its time goes into
translating their addresses, above all in a virtual machine.
"""

import ctypes
import mmap
from collections.abc import Iterator
from pathlib import Path

from objpub.settings import MEBIBYTE

_SETTINGS = Path("/sys/kernel/mm/transparent_hugepage")
_HUGE_PAGE = 2 * MEBIBYTE
# From Linux's mman.h, since 6.1. An older kernel refuses it, which does no harm.
_MADV_COLLAPSE = 25
# A huge page is resident as a whole, so an emptier part would cost memory.
_LEAST_FULLNESS = 0.9


def use_huge_pages() -> None:
    """Turn each nearly full 2 MB of the heap into a huge page, unless the system forbids them."""
    if not _are_allowed():
        return
    libc = ctypes.CDLL(None)
    size = ctypes.c_size_t(_HUGE_PAGE)
    resident = ctypes.create_string_buffer(_HUGE_PAGE // mmap.PAGESIZE)
    for start in map(ctypes.c_void_p, _aligned_parts()):
        # Both calls only fail if the part has been unmapped meanwhile.
        is_mapped = libc.mincore(start, size, resident) == 0
        if is_mapped and resident.raw.count(1) >= _LEAST_FULLNESS * len(resident):
            libc.madvise(start, size, _MADV_COLLAPSE)


def _are_allowed() -> bool:
    try:
        is_usual_size = int((_SETTINGS / "hpage_pmd_size").read_text()) == _HUGE_PAGE
        return is_usual_size and "[never]" not in (_SETTINGS / "enabled").read_text()
    except OSError:
        return False


def _aligned_parts() -> Iterator[int]:
    """Yield the addresses at which a huge page would lie within private memory."""
    for line in Path("/proc/self/maps").read_bytes().splitlines():
        span, permissions, _, _, _, *name = line.split()
        if permissions == b"rw-p" and name in ([], [b"[heap]"]):
            start, stop = (int(each, 16) for each in span.split(b"-"))
            yield from range(start + -start % _HUGE_PAGE, stop - _HUGE_PAGE + 1, _HUGE_PAGE)
