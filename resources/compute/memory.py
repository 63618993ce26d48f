"""Handing freed memory back to the operating system."""

import pyarrow


def release_freed_memory() -> None:
    """Allocators keep what each thread has freed, so a long run would grow. Arrow also trims malloc's."""
    pyarrow.default_memory_pool().release_unused()
    pyarrow.system_memory_pool().release_unused()
