"""Native code for functions of numbers and arrays: what route pricing asks of a back end."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable


class FunctionCompiler(ABC):
    """A second base class, for a back end that also compiles Python."""

    @abstractmethod
    def compiled(self, function: Callable[..., int]) -> Callable[..., int]:
        """It may take seconds on its first call. Every call must have arguments of the same types."""

    @abstractmethod
    def has_compiled(self, function: Callable[..., int]) -> bool:
        """Whether the first call will be quick."""
