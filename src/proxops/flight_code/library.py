"""Exported code, compiled and loaded into this process."""

import ctypes
import hashlib
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from proxops.compiled import LANES, Array, Memory, call_c, record_in, record_type
from proxops.errors import InputError
from proxops.flight_code.compiler import built
from proxops.flight_code.layout import C_FOLDER, struct
from proxops.flight_code.signals import INPUTS, OUTPUTS, STATUSES

# As in c/host/host.c. Each run's proxops_state comes after it.
EXCHANGE = record_type(
    runs=np.int64,
    inputs=(np.float64, (LANES, INPUTS)),
    outputs=(np.float64, (LANES, OUTPUTS)),
)

_loaded: dict[str, "Library"] = {}
_loading = threading.Lock()


class Library(NamedTuple):
    step: int  # the address of a function that steps every run in an exchange
    settings: np.void  # the code's own table
    fresh_state: Memory

    def new_exchange(self, runs: int) -> Memory:
        memory = np.r_[np.zeros(EXCHANGE.itemsize, np.uint8), np.tile(self.fresh_state, runs)]
        record_in(memory, EXCHANGE)["runs"] = runs
        return memory

    def answers(self, inputs: Array) -> Array:
        """A new instance's outputs, for each row of inputs in turn."""
        memory, outputs = self.new_exchange(1), np.empty((len(inputs), OUTPUTS))
        given, answer = (record_in(memory, EXCHANGE)[name][0] for name in ("inputs", "outputs"))
        for at, row in enumerate(inputs):
            given[:] = row
            call_c(self.step, memory)
            outputs[at] = answer
        return outputs


def digest_of(sources: Mapping[str, bytes]) -> str:
    """Of the library's files."""
    digest = hashlib.sha256()
    for name in sorted(sources):
        digest.update(f"{hashlib.sha256(sources[name]).hexdigest()}  {name}\n".encode())
    return digest.hexdigest()


def library_of(sources: Mapping[str, bytes]) -> Library:
    """It is compiled once in each process."""
    with _loading:
        if (digest := digest_of(sources)) not in _loaded:
            _loaded[digest] = _load(sources)
        return _loaded[digest]


def _load(sources: Mapping[str, bytes]) -> Library:
    host = {name: (C_FOLDER / name).read_bytes() for name in ("host/host.c", "test/signals.h")}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            code = ctypes.CDLL(str(built({**sources, **host}, Path(folder))))
        except OSError as error:
            reason = str(error).replace(folder, "")
            raise InputError(
                f"The flight code cannot be loaded: {reason}. Export it again."
            ) from None
    settings = np.zeros(1, struct("settings"))
    state = np.zeros(code.host_state_size(), np.uint8)
    pointers = (each.ctypes.data_as(ctypes.c_void_p) for each in (state, settings))
    if status := code.host_begin(*pointers, settings.nbytes, EXCHANGE.itemsize):
        raise InputError(
            f'proxops_init refuses these tables, with the status "{STATUSES[status]}". Has '
            "src/mission.c been edited? Change the scenario instead, and export it again."
        )
    return Library(ctypes.cast(code.host_step, ctypes.c_void_p).value or 0, settings[0], state)
