"""Sparing Numba the machine code of helpers, which are only ever linked into kernels.

Left alone it optimises and assembles each helper by itself, and again inside every helper and kernel above it.
"""

import re
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler

_NEEDED = ("_optimize_final_module", "_get_module_for_linking", "_finalize_final_module")
_ENVIRONMENT = re.compile(r"_ZN08NumbaEnv\w+")


class _LinkedOnly(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """The kernel that links it does that."""

    def _finalize_final_module(self) -> None:
        """The engine gets a module with only the variables that Numba goes on to look up."""
        self._finalize_dynamic_globals()
        self._finalized = True
        self._get_module_for_linking()  # which keeps the code
        self._finalized = False
        names = (each.name for each in self._final_module.global_variables if _ENVIRONMENT.fullmatch(each.name))
        stub = llvm.parse_assembly("\n".join(f'@"{name}" = common global i8* null' for name in names))
        stub.triple, stub.data_layout = self._final_module.triple, self._final_module.data_layout
        self._final_module: Any = stub
        super()._finalize_final_module()


class _HelperCompiler(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *others: Any) -> None:
        super().__init__(typing, target, library or _LinkedOnly(target.codegen(), "helper"), *others)


OPTIONS = {"pipeline_class": _HelperCompiler} if all(hasattr(codegen.JITCodeLibrary, name) for name in _NEEDED) else {}
"""For `register_jitable`. They are empty for a Numba that works otherwise."""
