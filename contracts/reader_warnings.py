"""Warnings from readers, which reach whichever asset is being made however deep the reader is."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache, wraps
from typing import Any, ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

_collected: ContextVar[list[str] | None] = ContextVar("reader_warnings", default=None)


def warn(message: str) -> None:
    if (collected := _collected.get()) is not None and message not in collected:
        collected.append(message)


@contextmanager
def collecting(messages: list[str]) -> Iterator[None]:
    token = _collected.set(messages)
    try:
        yield
    finally:
        _collected.reset(token)


def cached_reader(size: int) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """`lru_cache` for a reader: a file that is parsed once still gives its warnings to every caller."""

    def decorate(read: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        @lru_cache(maxsize=size)
        def with_warnings(*arguments: Any, **keywords: Any) -> tuple[Result, list[str]]:
            messages: list[str] = []
            with collecting(messages):
                return read(*arguments, **keywords), messages

        @wraps(read)
        def cached(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
            result, messages = with_warnings(*arguments, **keywords)  # type: ignore[arg-type]
            for message in messages:
                warn(message)
            return result

        return cached

    return decorate
