"""Long loops tell whoever is listening how far they have come."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import partial
from typing import TypeVar

Item = TypeVar("Item")
Listener = Callable[[float], None]

_PATIENCE = 0.8  # seconds
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Within the block, `listener` hears the fraction done of each piece of work in this thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def shown_when_slow(show: Callable[[float], object], hide: Callable[[], object]) -> Iterator[None]:
    """For people: quick work shows nothing, and the rest is shown a few times a second."""
    due, is_shown = time.monotonic() + _PATIENCE, False

    def hear(fraction: float) -> None:
        nonlocal due, is_shown
        if fraction >= 1 and is_shown:
            hide()
            is_shown = False
        elif fraction < 1 and (now := time.monotonic()) > due:
            show(fraction)
            due, is_shown = now + _PATIENCE / 4, True

    try:
        with listening(hear):
            yield
    finally:
        hear(1)


@contextmanager
def progress_between(start: float, end: float) -> Iterator[None]:
    """The block is one stage of some work, and fills this part of its progress."""
    listener = _listener.get()
    with listening(partial(_within, listener, start, end - start)) if listener else nullcontext():
        yield


def report(fraction: float) -> None:
    """For a loop whose length is not known beforehand."""
    if listener := _listener.get():
        listener(fraction)


def each(items: Sequence[Item], weights: Sequence[float] | None = None) -> Iterator[Item]:
    """The items, reporting after each. A loop inside the body fills that item's share."""
    if (listener := _listener.get()) is None:
        yield from items
        return
    weights = weights or [1.0] * len(items)
    done, total = 0.0, sum(weights)
    try:
        for item, weight in zip(items, weights, strict=True):
            _listener.set(partial(_within, listener, done / total, weight / total))
            yield item
            done += weight
            if done < total:
                listener(done / total)
    finally:
        _listener.set(listener)
    listener(1.0)


def _within(listener: Listener, start: float, share: float, fraction: float) -> None:
    listener(start + share * fraction)
