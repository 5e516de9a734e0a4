"""A `cached_property` that never makes one instance wait for another."""

import threading
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, overload
from weakref import WeakValueDictionary

T = TypeVar("T")


class cached_property(Generic[T]):  # noqa: N801  (it stands in for the one in functools)
    """A property that is worked out once for each instance, by the first thread that asks.

    The one in `functools` holds a single lock for all instances on Python 3.11, so that one
    visitor's long fit blocks everyone else's, and none on later versions, so that two visitors to
    the same work both do it. The locks are kept here, to leave instances free to be copied.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__
        self._guard = threading.Lock()
        self._locks: WeakValueDictionary[int, threading.RLock] = WeakValueDictionary()

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type | None = None) -> T: ...
    def __get__(self, instance: object, owner: type | None = None) -> T | Self:
        if instance is None:
            return self
        with self._guard:
            lock = self._locks.setdefault(id(instance), threading.RLock())
        with lock:
            kept: dict[str, T] = instance.__dict__
            if self._name not in kept:
                kept[self._name] = self._compute(instance)
            return kept[self._name]
