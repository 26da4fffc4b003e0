"""The function through which Python calls a kernel: `entry(expected, arguments)`.

`expected` is the tuple `(another entry, None, an exception, *signatures.classes_in(arguments))`.
The entry checks every argument, and hands them all to the other if one is not of its type.
It needs nothing of Numba when it runs.
"""

import ctypes
from itertools import count
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from cellsim.compiled.compiler.references import Reference, member
from cellsim.compiled.signatures import ArrayType, TupleType

_OTHERWISE, _NONE, _FAULT, _FIRST_CLASS = range(4)
_BYTE, _INT, _SIZE = ir.IntType(8), ir.IntType(32), cgutils.intp_t
_POINTER = _BYTE.as_pointer()
# The starts of PyObject and PyArrayObject, as the C interfaces lay them out.
_HEAD = [ir.ArrayType(_BYTE, object.__basicsize__ - ctypes.sizeof(ctypes.c_void_p)), _POINTER]
_SIZES = _SIZE.as_pointer()
_ARRAY = ir.LiteralStructType([*_HEAD, _POINTER, _INT, _SIZES, _SIZES, _POINTER, _POINTER, _INT])
_CLASS, _DATA, _NDIM, _SHAPE, _STRIDES, _, _DTYPE, _FLAGS = range(1, 9)
_CONTIGUOUS_AND_ALIGNED, _WRITEABLE = 0x101, 0x400


def numba_type(kind: Any, by_reference: bool = True) -> Any:
    """Numba's name for one of `signatures`' types."""
    if isinstance(kind, ArrayType):
        number = numba.from_dtype(kind.dtype)
        return types.Array(number, kind.ndim, "C", readonly=not kind.writeable)
    if not isinstance(kind, TupleType):
        whole = kind is not bool and issubclass(kind, int)  # Also an IntEnum.
        return numba.from_dtype(np.dtype(np.int64 if whole else kind))
    by_reference &= kind.kind is not tuple
    members = [numba_type(each, by_reference) for each in kind.members]
    if by_reference:
        return Reference(members, kind.kind)
    return types.BaseTuple.from_types(members, kind.kind)


def entry_module(compiled: Any, arguments: TupleType, name: str) -> ir.Module:
    """The entry to Numba's result for a kernel."""
    context, description = compiled.target_context, compiled.fndesc
    module = context.create_module("entry")
    entry = ir.Function(module, ir.FunctionType(_POINTER, [_POINTER, _POINTER]), name)
    reader = _Reader(context, entry)
    builder, python = reader.builder, reader.python
    values = []
    for kind, given in reader.members(arguments, entry.args[1]):
        own = numba_type(kind)
        held = context.get_value_type(own)
        place = cgutils.alloca_once(builder, held.pointee if isinstance(own, Reference) else held)
        reader.read(kind, given, place)
        values.append(place if isinstance(own, Reference) else builder.load(place))
    threads = python.save_thread()
    call = (description.restype, description.argtypes, values)
    kernel = context.declare_function(module, description)
    status, result = context.call_conv.call_function(builder, kernel, *call, attrs=("noinline",))
    python.restore_thread(threads)
    with builder.if_then(status.is_error, likely=False):
        fault = reader.expected(_FAULT)
        python.err_set_object(_field(builder, fault, _CLASS), fault)
        builder.ret(_POINTER(None))
    if description.restype == types.none:
        python.incref(none := reader.expected(_NONE))
        builder.ret(none)
    else:
        builder.ret(python.from_native_value(description.restype, result))
    return module


class _Reader:
    """Writes the code that checks Python's objects and copies them into Numba's form."""

    def __init__(self, context: Any, entry: ir.Function) -> None:
        self.builder = builder = ir.IRBuilder(entry.append_basic_block())
        self.python = context.get_python_api(builder)
        self._expected, self._classes = entry.args[0], count(_FIRST_CLASS)
        self._read_array = _array_reader(entry.module)
        self._mismatch = entry.append_basic_block()
        with builder.goto_block(self._mismatch):
            builder.ret(self.python.call(self.expected(_OTHERWISE), entry.args[1]))

    def expected(self, index: int) -> Any:
        return self.python.tuple_getitem(self._expected, index)

    def members(self, kind: TupleType, given: Any) -> list[tuple[Any, Any]]:
        self._require_class(given)
        size = self.python.tuple_size(given)
        self._require(self.builder.icmp_signed("==", size, size.type(len(kind.members))))
        return [(each, self.python.tuple_getitem(given, n)) for n, each in enumerate(kind.members)]

    def read(self, kind: Any, given: Any, place: Any) -> None:
        builder = self.builder
        if isinstance(kind, ArrayType):
            flags = _CONTIGUOUS_AND_ALIGNED | _WRITEABLE * kind.writeable
            sizes = (_INT(kind.ndim), _INT(flags), _SIZE(kind.dtype.itemsize))
            classes = [self.expected(next(self._classes)) for _ in range(2)]
            out = builder.bitcast(place, _SIZES)
            self._require(builder.call(self._read_array, [given, *classes, *sizes, out]))
        elif isinstance(kind, TupleType):
            for index, (each, part) in enumerate(self.members(kind, given)):
                self.read(each, part, member(builder, place, index))
        else:
            self._require_class(given)
            builder.store(self.python.to_native_value(numba_type(kind), given).value, place)
            with builder.if_then(cgutils.is_not_null(builder, self.python.err_occurred()), False):
                builder.ret(_POINTER(None))

    def _require_class(self, given: Any) -> None:
        own = _field(self.builder, given, _CLASS)
        self._require(self.builder.icmp_unsigned("==", own, self.expected(next(self._classes))))

    def _require(self, condition: Any) -> None:
        onward = self.builder.append_basic_block()
        self.builder.cbranch(condition, onward, self._mismatch)
        self.builder.position_at_end(onward)


def _field(builder: Any, pointer: Any, index: int) -> Any:
    return builder.load(member(builder, builder.bitcast(pointer, _ARRAY.as_pointer()), index))


def _array_reader(module: ir.Module) -> ir.Function:
    """Gives False for another type. Else it fills Numba's five words, the shape and the strides."""
    parameters = [_POINTER, _POINTER, _POINTER, _INT, _INT, _SIZE, _SIZES]
    function = ir.Function(module, ir.FunctionType(cgutils.bool_t, parameters), "read_array")
    function.attributes.add("noinline")
    array, kind, dtype, ndim, flags, item_size, out = function.args
    builder = ir.IRBuilder(function.append_basic_block())

    def refuse_if(left: Any, sign: str, right: Any) -> None:
        with builder.if_then(builder.icmp_unsigned(sign, left, right), likely=False):
            builder.ret(cgutils.false_bit)

    def field(index: int) -> Any:
        return _field(builder, array, index)

    refuse_if(field(_CLASS), "!=", kind)
    refuse_if(field(_NDIM), "!=", ndim)
    refuse_if(builder.and_(field(_FLAGS), flags), "!=", flags)
    refuse_if(field(_DTYPE), "!=", dtype)
    # Its memory's owner, its Python object, its number of items, their size, and their address.
    head = [_SIZE(0), _SIZE(0), _SIZE(1), item_size, builder.ptrtoint(field(_DATA), _SIZE)]
    for index, word in enumerate(head):
        builder.store(word, builder.gep(out, [_INT(index)]))
    axes, items = builder.sext(ndim, _SIZE), builder.gep(out, [_INT(2)])
    shape = builder.gep(out, [_INT(len(head))])
    with cgutils.for_range(builder, axes) as loop:
        for source, target in ((_STRIDES, builder.gep(shape, [axes])), (_SHAPE, shape)):
            size = builder.load(builder.gep(field(source), [loop.index]))
            builder.store(size, builder.gep(target, [loop.index]))
        builder.store(builder.mul(builder.load(items), size), items)
    builder.ret(cgutils.true_bit)
    return function
