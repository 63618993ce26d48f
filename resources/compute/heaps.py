"""Keeping a command's threads from each holding on to freed memory."""

import ctypes
import os
import platform

_MOST_HEAPS, _M_ARENA_MAX = 2, -8


def share_heaps_among_threads() -> None:
    """glibc gives threads up to eight heaps a core, and each keeps up to 64 MB that no other can use.

    The variable does the same for the processes that the command starts, and a user's own value stands.
    """
    if "MALLOC_ARENA_MAX" not in os.environ and platform.libc_ver()[0] == "glibc":
        os.environ["MALLOC_ARENA_MAX"] = str(_MOST_HEAPS)
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, _MOST_HEAPS)
