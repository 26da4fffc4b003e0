"""This machine's processor, and the loading of machine code into this process."""

import ctypes
import hashlib
import os
import re
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Any

import llvmlite
import numpy as np
from llvmlite import binding as llvm

from cellsim.errors import InputError

_ASK_LLVM = (
    "import sys, llvmlite.binding as llvm; llvm.initialize_native_target(); "
    "llvm.Target.from_default_triple().create_target_machine(sys.argv[1])"
)
_TAKES_A_TUPLE = 1  # METH_VARARGS


class _Method(ctypes.Structure):
    """Python's PyMethodDef. A call through ctypes itself would take several times as long."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("address", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_bind = ctypes.PYFUNCTYPE(
    ctypes.py_object, ctypes.POINTER(_Method), ctypes.py_object, ctypes.c_void_p
)(("PyCFunction_NewEx", ctypes.pythonapi))
_methods: dict[str, _Method] = {}


@cache
def _processor() -> tuple[str, str]:
    """Its name and its instruction sets. Numba's two variables choose another, as for an image."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    name = None if name == "native" else name
    if features is None:
        try:
            features = "" if name else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # LLVM cannot tell on every system.
            features = ""
    return name or llvm.get_host_cpu_name(), features


@cache
def platform_name() -> str:
    """Equal on two machines only if each can run the other's code, and would make the same."""
    facts = (
        _processor(),
        llvm.get_process_triple(),
        sysconfig.get_config_var("EXT_SUFFIX"),
        (np.__version__, version("numba"), llvmlite.__version__),
        os.environ.get("NUMBA_BOUNDSCHECK"),
    )
    name = re.sub(r"\W", "_", _processor()[0])
    return f"{name}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"


@cache
def require_known_processor() -> None:
    """LLVM has no list to ask, and ends a process that compiles for a name that it lacks."""
    if name := os.environ.get("NUMBA_CPU_NAME"):
        asking = [sys.executable, "-P", "-c", _ASK_LLVM, _processor()[0]]
        if b"not a recognized processor" in subprocess.run(asking, capture_output=True).stderr:
            raise InputError(
                f"NUMBA_CPU_NAME: LLVM knows no processor {name!r}. Unset it, or name one such as "
                f"generic or this machine's {llvm.get_host_cpu_name()}."
            )


def target_machine() -> llvm.TargetMachine:
    """LLVM's code generator for that processor, set as Numba sets its own."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    placing = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(*_processor(), 3, placing, "jitdefault", jit=True)


@cache
def _linker() -> llvm.ExecutionEngine:
    machine, empty = target_machine(), llvm.parse_assembly("")
    empty.triple = machine.triple
    return llvm.create_mcjit_compiler(empty, machine)


def provides(symbol: str) -> bool:
    """True if this process has such a function of Python or of the C library."""
    _linker()
    return llvm.address_of_symbol(symbol) is not None


def load(code: bytes, symbol: str, expected: tuple[Any, ...]) -> Callable[..., Any]:
    """A kernel's entry from an object file, bound to its first argument. See `compiler.entry`."""
    if symbol not in _methods:
        linker = _linker()
        linker.add_object_file(llvm.ObjectFileRef.from_data(code))
        linker.finalize_object()
        _methods[symbol] = _Method(b"kernel", linker.get_function_address(symbol), _TAKES_A_TUPLE)
    return _bind(_methods[symbol], expected, None)
