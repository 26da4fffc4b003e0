"""Join a kernel with its entry and all that it calls, optimise them, and make an object file."""

from typing import Any

from llvmlite import binding as llvm
from numba.core.compiler_lock import global_compiler_lock

from cellsim.compiled.compiler import functions
from cellsim.compiled.compiler.entry import entry_module, numba_type
from cellsim.compiled.machine import provides
from cellsim.compiled.signatures import TupleType


def object_code(kernel: Any, arguments: TupleType, name: str) -> bytes:
    """Machine code in which only the entry has a name."""
    with global_compiler_lock, functions.jit_enabled():
        types, dispatcher = tuple(map(numba_type, arguments.members)), functions.dispatcher(kernel)
        dispatcher.compile(types)
        compiled = dispatcher.overloads[types]
        module = llvm.parse_assembly(str(entry_module(compiled, arguments, name)))
        for part in compiled.library.modules(set()):
            module.link_in(part, preserve=True)
        for symbol in (*module.functions, *module.global_variables):
            if not symbol.is_declaration and symbol.name != name:
                symbol.linkage = llvm.Linkage.internal
        module.verify()
        builder = functions.pass_builder()
        builder.getModulePassManager().run(module, builder)
        _require_standalone(module, kernel.__name__)
        return functions.machine().emit_object(module)


def _require_standalone(module: Any, kernel: str) -> None:
    """Code from the cache runs without Numba, and LLVM ends a process that lacks a symbol."""
    for symbol in (*module.functions, *module.global_variables):
        name = symbol.name
        outside = symbol.is_declaration and not name.startswith("llvm.")
        if outside and (name.startswith(("numba", "NRT", "_")) or not provides(name)):
            raise TypeError(f"{kernel} needs {name}, which is not in Python or the C library.")
