"""What leans on Numba's internals: two changes to how it compiles.

Numba tests each signed index for being negative, and that is most of the work in a loop that
follows links between arrays. Here computed indices are unsigned, so in a kernel only a literal
index may count from the end.

Numba also optimises each helper and makes machine code of it, anew for each width of integer
and each kind of caller. Here a helper is lowered once, and only kernels are finished.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core import ir, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder, Flags, compile_extra
from numba.core.compiler_machinery import LoweringPass, register_pass
from numba.core.registry import cpu_target
from numba.core.typed_passes import IRLegalization
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin

Types = tuple[Any, ...]
AnyFunction = Callable[..., Any]


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(LoweringPass):
    _name = "islands_unsigned_indices"

    def __init__(self) -> None:
        LoweringPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for node, signature in list(state.calltypes.items()):
            is_access = isinstance(node, ir.SetItem) or getattr(node, "op", None) == "getitem"
            if is_access and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[node]
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.Tuple | types.UniTuple):
        return types.Tuple([_unsigned(part) for part in index.types])
    return types.uintp if isinstance(index, types.Integer) else index


class Compiler(CompilerBase):
    """Numba's usual pipeline, with computed indices taken to be unsigned."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, IRLegalization)
        pipeline.finalize()
        return [pipeline]


def make_callable_in_kernels(
    function: AnyFunction, version_for: Callable[[Types], AnyFunction], *, inline: bool
) -> None:
    """A kernel's call to `function` goes to the version for its arguments' types."""

    def helper_for(arguments: Types) -> Any:
        return _lowered(version_for(arguments), tuple(map(_widened, arguments)), inline)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Types, keywords: dict[str, Any]) -> Any:
            return None if keywords else helper_for(arguments).signature

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        helper = helper_for(signature.args)
        context.add_linking_libs([helper.library])
        return context.call_internal(builder, helper.fndesc, signature, values)


def _widened(argument: Any) -> Any:
    argument = types.unliteral(argument)
    is_whole = isinstance(argument, types.Integer) and argument != types.uint64
    return types.int64 if is_whole else argument


def _lowest_bit(context: Any, bits: Any) -> Any:
    """In a kernel, the place of the lowest bit that is set, by one instruction."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], context.get_constant(types.boolean, True))

    return types.int64(types.uint64), emit


lowest_bit: Any = intrinsic(_lowest_bit)


class _ForLinking(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _lowered(function: AnyFunction, arguments: Types, inline: bool) -> Any:
    flags: Any = Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", inline
    typing, target = cpu_target.typing_context, cpu_target.target_context
    library = _ForLinking(target.codegen(), function.__qualname__)
    helper = compile_extra(typing, target, function, arguments, None, flags, {}, library, Compiler)
    library.finalize()
    return helper
