"""A Numba pipeline for functions that only other kernels call.

Numba optimises and generates machine code for every function together with all that it calls, and then again
inside each caller. This pipeline leaves both to the outermost kernel, which takes two fifths off the first
compilation of a deep call tree. It relies on Numba's internals, so untested versions do without it.
"""

from typing import Any, TypeVar

import numba
from numba.core import codegen, compiler, types

F = TypeVar("F")

_TESTED = numba.version_info.short == (0, 68)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Pipeline(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.flags.no_compile = True
        return super().define_pipelines()

    def compile_extra(self, function: Any) -> Any:
        # With no machine code there is no entry point, but callers look the function up by one.
        result = super().compile_extra(function)._replace(entry_point=object().__dir__)
        result.target_context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


DEFERRED: dict[str, object] = {"pipeline_class": _Pipeline} if _TESTED else {}


def share_specialisations(function: F) -> F:
    """Compile once for all constant and 32-bit arguments, where Numba would compile again for each."""
    dispatcher: Any = function
    if _TESTED and hasattr(dispatcher, "get_call_template"):
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: template(tuple(map(_general, args)), keywords)
    return function


def _general(kind: Any) -> Any:
    return types.int64 if kind == types.int32 else types.unliteral(kind)
