"""Translate a function into LLVM's intermediate code, and no further.

Left to itself, Numba optimises every function with all that it calls and makes machine code of it,
although that of an inlined function is never run. Here `linking` does so once for each kernel.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import binding as llvm
from numba import types
from numba.core import codegen, compiler, registry

from cellsim.compiled.compiler import primitives
from cellsim.compiled.compiler.references import Record
from cellsim.compiled.fingerprints import function_digest
from cellsim.compiled.machine import target_machine

# Without Numba's runtime a kernel cannot allocate, and counts no references in its loops.
_OPTIONS = {"nopython": True, "error_model": "numpy", "_nrt": False, "debug": False}
_OPTIONS |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
# Kernels have no closures, `with` blocks or expressions on whole arrays.
_IDLE_PASSES = ("InlineClosureLikes", "WithLifting", "NopythonRewrites")


class Library(codegen.JITCodeLibrary):
    """One function's module, and the libraries of those that it calls."""

    # There is no machine code for Numba to register.
    codegen = SimpleNamespace(set_env=lambda *_: None)

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def finalize(self) -> None:
        self._finalized = True

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.blocks and "alwaysinline" not in function.attributes:
                _promise_constant_records(function, self._codegen.target_data)
        super().add_ir_module(module)

    def add_llvm_module(self, module: Any) -> None:
        """Tidy it once, rather than in each kernel that it is inlined into."""
        module.data_layout = str(self._codegen.target_data)
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, pass_builder())
        self._final_module.link_in(module)

    def modules(self, seen: set[Any]) -> Iterator[Any]:
        """Its own, and those of all that it calls."""
        yield self._final_module
        for callee in self._linking_libraries:
            if callee not in seen and callee.name != "nrt":
                seen.add(callee)
                own = isinstance(callee, Library)
                yield from callee.modules(seen) if own else [callee._get_module_for_linking()]


def _promise_constant_records(function: Any, layout: Any) -> None:
    """No store to an array changes a record, so loops need not read its fields again."""
    for argument in function.args:
        if isinstance(record := getattr(argument.type, "pointee", None), Record):
            argument.add_attribute("noalias")
            argument.attributes.dereferenceable = record.get_abi_size(layout)
            argument.attributes.align = record.get_abi_alignment(layout)


def pass_builder() -> llvm.PassBuilder:
    """LLVM wants a new one for each run of passes.

    Level 3 and the unrolling of loops take half as long again to compile, for no faster frames.
    """
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization, options.loop_unrolling = True, False
    return llvm.create_pass_builder(machine(), options)


machine = cache(target_machine)


class _Pipeline(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = Library(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)

    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [each for each in manager.passes if each[0].__name__ not in _IDLE_PASSES]
        manager.finalize()
        return [manager]


class _Dispatcher(registry.CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would translate a function anew for each constant among its arguments."""
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)


def dispatcher(compiled: Any) -> Any:
    """What translates one of `jit`'s functions, as it is now."""
    return _dispatcher(compiled, function_digest(compiled.function))


@cache
def _dispatcher(compiled: Any, _: str) -> Any:
    options = _OPTIONS | {"forceinline": compiled.kind == "inline"}
    return _Dispatcher(compiled.function, targetoptions=options, pipeline_class=_Pipeline)


def callee_type(compiled: Any) -> Any:
    """The type that one of `jit`'s functions has in another."""
    if compiled.kind != "primitive":
        return numba.typeof(dispatcher(compiled))
    code = getattr(primitives, compiled.__name__.lstrip("_"))
    registry.cpu_target.typing_context.refresh()
    return registry.cpu_target.typing_context.resolve_value_type(code)


@contextmanager
def jit_enabled() -> Iterator[None]:
    """Lanes have no plain Python, so `NUMBA_DISABLE_JIT` is for the user's own functions alone."""
    config: Any = numba.config
    config.reload_config()
    chosen, config.DISABLE_JIT = config.DISABLE_JIT, False
    try:
        yield
    finally:
        config.DISABLE_JIT = chosen
