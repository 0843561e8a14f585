"""Pickling for objects that hold the memory of kernels."""

from typing import Any, ClassVar

import numpy as np

from proxops.compiled import Memory


class Resumable:
    """Pickle would part each record from the bytes that it is a view of, and cannot take a kernel.

    So a copy is assembled afresh from its other attributes, and then given the same bytes.
    """

    _assembled: ClassVar[tuple[str, ...]]  # the attributes that `_assemble` makes

    def _assemble(self) -> None:
        raise NotImplementedError

    def _memories(self) -> list[Memory]:
        """All that changes in flight, among the attributes that `_assemble` makes."""
        raise NotImplementedError

    def __getstate__(self) -> tuple[dict[str, Any], list[bytes]]:
        plain = {name: value for name, value in vars(self).items() if name not in self._assembled}
        return plain, [memory.tobytes() for memory in self._memories()]

    def __setstate__(self, state: tuple[dict[str, Any], list[bytes]]) -> None:
        plain, contents = state
        vars(self).update(plain)
        self._assemble()
        for memory, content in zip(self._memories(), contents, strict=True):
            memory[:] = np.frombuffer(content, np.uint8)
