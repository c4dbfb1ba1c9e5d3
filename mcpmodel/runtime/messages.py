"""Messages between the parent and a worker, and their wire format. Large arrays are never copied."""

from __future__ import annotations

import io
import pickle
import struct
import sys
import threading
import types
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import IO, Any

import cloudpickle

from mcpmodel.backend.protocol import Plugin
from mcpmodel.errors import BackendError, McpError, TooLargeError

#: The first line that a worker writes. Anything before it is the chatter of a starting interpreter.
GREETING = b"mcpmodel worker\n"

_registry_lock = threading.Lock()


@dataclass(frozen=True)
class Message:
    """A message from a task that goes on."""

    message: Any


@dataclass(frozen=True)
class Finalisers:
    """Whether the task holds something that it must release before its worker is killed."""

    pending: bool


@dataclass(frozen=True)
class Returned:
    value: Any


@dataclass(frozen=True)
class Failed:
    """A task raised `error`; or, with `None`, its process died or its error could not travel."""

    #: The rest of a sentence that starts with the task's name.
    summary: str
    error: BaseException | None = None
    trace: str = ""

    @property
    def orderly(self) -> bool:
        """Whether it is one of our own errors, and so no crash."""
        return isinstance(self.error, McpError)

    def exception(self, name: str) -> BaseException:
        """What to raise in the parent. Its cause shows where in the worker it came from."""
        error = self.error
        if error is None or isinstance(error, MemoryError):
            error = (BackendError if error is None else TooLargeError)(f"{name} {self.summary}.")
        error.__cause__ = RuntimeError(f"In a worker process:\n{self.trace}") if self.trace else None
        return error


@dataclass(frozen=True)
class Pickled:
    """A pickled value. `solvers` names the back ends that it holds."""

    parts: Sequence[Any]
    solvers: frozenset[str] = frozenset()

    @staticmethod
    def of(value: Any) -> Pickled:
        stream = io.BytesIO()
        buffers: list[pickle.PickleBuffer] = []
        pickler = _Pickler(stream, protocol=5, buffer_callback=buffers.append)
        pickler.solvers, pickler.by_value = set(), []
        with _registry_lock:
            try:
                pickler.dump(value)
            finally:
                for module in pickler.by_value:
                    cloudpickle.unregister_pickle_by_value(module)
        return Pickled([stream.getvalue(), *[each.raw() for each in buffers]], frozenset(pickler.solvers))

    def open(self) -> Any:
        return pickle.loads(self.parts[0], buffers=self.parts[1:])

    def __reduce__(self) -> tuple[Any, ...]:
        return Pickled, ([pickle.PickleBuffer(part) for part in self.parts], self.solvers)


class _Pickler(cloudpickle.Pickler):
    """Notes the back ends that it meets, and sends whole the code that a worker could not import."""

    solvers: set[str]
    by_value: list[types.ModuleType]

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Plugin):
            self.solvers.add(value.name)
        elif isinstance(value, type | types.FunctionType):
            module = sys.modules.get(value.__module__)
            if (
                module
                and _is_stray(module)
                and module.__name__ not in cloudpickle.list_registry_pickle_by_value()
            ):
                cloudpickle.register_pickle_by_value(module)
                self.by_value.append(module)
        return super().reducer_override(value)


@cache
def _is_stray(module: types.ModuleType) -> bool:
    """Whether a module was loaded from a file that its name does not lead to, as pytest does with tests."""
    file, names = getattr(module, "__file__", None) or "", module.__name__.split(".")
    if not file.endswith(".py") or names[0] in {"__main__", "mcpmodel", *sys.stdlib_module_names}:
        return False
    if sys.modules.get(module.__name__) is not module:
        return False
    folders = None
    for depth in range(len(names)):
        name = ".".join(names[: depth + 1])
        specs = (finder.find_spec(name, folders) for finder in sys.meta_path if hasattr(finder, "find_spec"))
        try:
            spec = next(filter(None, specs))
            folders = list(spec.submodule_search_locations or ())
        except (StopIteration, ImportError, KeyError, AttributeError):
            return True
    return False


def send(stream: IO[bytes], pickled: Pickled) -> None:
    sizes = [len(part) for part in pickled.parts]
    for part in (struct.pack(f"<{len(sizes) + 1}Q", len(sizes), *sizes), *pickled.parts):
        rest = memoryview(part)
        while rest:
            rest = rest[stream.write(rest) :]


def receive(stream: io.RawIOBase) -> Pickled:
    """The next value. Raises `EOFError` when the other side has gone, even in the middle of one."""
    (count,) = struct.unpack("<Q", _read(stream, 8))
    return Pickled([_read(stream, size) for size in struct.unpack(f"<{count}Q", _read(stream, 8 * count))])


def _read(stream: io.RawIOBase, size: int) -> bytearray:
    data = bytearray(size)
    rest = memoryview(data)
    while rest:
        if not (count := stream.readinto(rest)):
            raise EOFError
        rest = rest[count:]
    return data
