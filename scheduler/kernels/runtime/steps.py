"""Compiling the steps of a kernel only as part of that kernel.

numba optimises each function, with all that it calls, and turns it into machine code. For steps within
steps, that is the same work again at each level, and nothing ever runs it. It also compiles a function once
more for each constant that it is called with. Both are left out here.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen, compiler, config, types
from numba.core.registry import CPUDispatcher


class _WithoutEnvironments:
    """numba's code generator, but for storing a function's Python objects in machine code that is not there.
    Steps use no such objects."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _StepLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    is_optimised_alone = False

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        if config.OPT < 2:
            self._simplify(module)

    def _simplify(self, module: Any) -> None:
        """Most of numba's code only copies tuples. Removing that before a step is inlined shortens compiling,
        but some searches then run up to a third slower. So it is for low settings of `NUMBA_OPT` alone."""
        for function in module.functions:
            if not function.is_declaration:
                passes = llvm.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_instruction_combine_pass()
                passes.add_simplify_cfg_pass()
                passes.add_aggressive_dce_pass()
                passes.run(function, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        if self.is_optimised_alone:
            super()._optimize_final_module()

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0  # numba's answer for a function that has no machine code


class StepCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _StepLibrary(
            _WithoutEnvironments(self.state.targetctx.codegen()), function.__qualname__
        )
        return super().compile_extra(function)


class StepDispatcher(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)
