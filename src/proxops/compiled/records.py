"""The memory that compiled code works on."""

import math
from typing import Annotated, Any, cast

import numba
import numpy as np
import numpy.typing as npt
from numba import types
from numba.core import cgutils

from proxops.compiled.hooks import teach

Array = npt.NDArray[np.float64]
Record = Any  # one element of a structured dtype: `record.field` in kernels, `record["field"]` here

# A kernel's annotations give its signature. A record's is `Annotated[Record, its dtype]`.
Memory = Annotated[npt.NDArray[np.uint8], types.uint8[::1]]
Array1D = Annotated[Array, types.float64[::1]]
Array2D = Annotated[Array, types.float64[:, ::1]]
Array3D = Annotated[Array, types.float64[:, :, ::1]]
Array4D = Annotated[Array, types.float64[:, :, :, ::1]]

# Runs in a block. As a constant it fixes every stride, which lets LLVM vectorise over runs. Rows
# are an odd number of cache lines apart, so that they do not compete for the same cache sets.
LANES = 120
FLOAT = np.dtype(np.float64)
LANE_VALUES = (np.float64, (LANES,))
LANE_VECTORS = (np.float64, (3, LANES))

_LINE = 64  # bytes in a cache line


def record_type(**fields: Any) -> np.dtype:
    """Any field of a cache line or more begins on one, so that no vector load straddles two."""
    formats, offsets, size = [np.dtype(kind) for kind in fields.values()], [], 0
    for kind in formats:
        size += -size % (_LINE if kind.itemsize >= _LINE else kind.alignment)
        offsets.append(size)
        size += kind.itemsize
    layout: Any = {"names": list(fields), "formats": formats, "offsets": offsets}
    dtype = np.dtype(layout | {"itemsize": size + -size % _LINE}, align=True)
    # Run as Python, a kernel needs NumPy's slower kind of record to reach fields as attributes.
    return np.dtype((np.record, dtype)) if numba.config.DISABLE_JIT else dtype


def new_memory(size: int) -> Memory:
    """Zeroed bytes that begin on a cache line."""
    roomy = np.zeros(size + _LINE, np.uint8)
    return roomy[-roomy.ctypes.data % _LINE :][:size]


def new_record(dtype: np.dtype, **values: Any) -> Record:
    """A zeroed record with the given fields set."""
    record = record_in(new_memory(dtype.itemsize), dtype)
    for name, value in values.items():
        record[name] = value
    return record


def as_memory(record: Record) -> Memory:
    """The bytes of a `new_record`, which cross from Python to a kernel far faster than it does."""
    return cast(Memory, record.base.view(np.uint8))


def record_in(memory: Memory, dtype: np.dtype) -> Record:
    """The record at the start of `memory`. It compiles far faster than `memory.view`."""
    return memory[: dtype.itemsize].view(dtype)[0]


def array_in(memory: Memory, start: int, dtype: np.dtype, shape: tuple[int, ...]) -> np.ndarray:
    """The same for an array that begins `start` bytes in."""
    return memory[start : start + math.prod(shape) * dtype.itemsize].view(dtype).reshape(shape)


def _emit_record(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(data, context.get_value_type(signature.return_type))


def _type_array(memory: Any, start: Any, dtype: Any, shape: Any) -> Any:
    sizes = types.UniTuple(types.intp, len(shape))
    return types.Array(dtype.dtype, len(shape), "C")(memory, types.intp, dtype, sizes)


def _emit_array(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, shape = signature.return_type, cgutils.unpack_tuple(builder, values[3])
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    array, element = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
    strides = [cgutils.intp_t(context.get_abi_sizeof(element))]
    for size in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], size))
    data = builder.bitcast(builder.gep(data, [values[1]]), element.as_pointer())
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


teach(record_in, lambda memory, dtype: dtype.dtype(memory, dtype), _emit_record)
teach(array_in, _type_array, _emit_array)
