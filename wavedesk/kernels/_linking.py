"""A helper is only ever linked into kernels, which optimise it and make its machine code.

Numba would do both for the helper too, and again for each helper that calls it. That is a fifth of all compiling.
"""

from typing import Any


def helper_options() -> dict[str, Any]:
    """For Numba's decorator. There are none if the private names that this needs have gone."""
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}
    if not all(hasattr(JITCodeLibrary, name) for name in ("_optimize_final_module", "_get_module_for_linking")):
        return {}

    class LinkedOnly(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            module = self._final_module
            self._shared_module = module.clone()
            for own, shared in zip(module.functions, self._shared_module.functions, strict=True):
                if not own.is_declaration:
                    if shared.linkage.name == "external":
                        shared.linkage = "linkonce_odr"
                    own.linkage = "available_externally"  # which gets no machine code

    class HelperCompiler(Compiler):
        def define_pipelines(self) -> Any:
            self.state.library = LinkedOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            return super().define_pipelines()

    return {"pipeline_class": HelperCompiler}
