"""What leans on Numba's internals: three changes to how it compiles.

Numba types both sides of a branch. Here a test of whether an argument's field is None or a tuple
is decided from its type, and the other side is dropped.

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
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder, Flags, compile_extra
from numba.core.compiler_machinery import FunctionPass, LoweringPass, register_pass
from numba.core.ir_utils import build_definitions, get_definition, guard
from numba.core.registry import cpu_target
from numba.core.typed_passes import IRLegalization
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.core.untyped_passes import IRProcessing
from numba.extending import intrinsic, lower_builtin

Types = tuple[Any, ...]
AnyFunction = Callable[..., Any]


@register_pass(mutates_CFG=True, analysis_only=False)
class _StaticBranches(FunctionPass):
    _name = "islands_static_branches"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        for block in blocks.values():
            branch = block.terminator
            tested = isinstance(branch, ir.Branch) and guard(_tested_field, state, branch)
            if isinstance(tested, types.NoneType | types.BaseNamedTuple):
                target = branch.falsebr if tested == types.none else branch.truebr
                block.body[-1] = ir.Jump(target, branch.loc)
                # Numba would inline `bool(None)` and then drop all stores that it takes for dead,
                # among them those into an array that was unpacked from a tuple.
                block.body.remove(block.find_variable_assignment(branch.cond.name))
        for label in compute_cfg_from_blocks(blocks).dead_nodes():
            del blocks[label]
        state.func_ir._definitions = build_definitions(blocks)
        return True


def _tested_field(state: Any, branch: Any) -> Any:
    """The type of the argument's field whose truth a `branch` tests, if it tests one."""
    truth = get_definition(state.func_ir, branch.cond)
    field: Any = getattr(truth, "op", None) == "call" and get_definition(
        state.func_ir, truth.args[0]
    )
    owner = getattr(field, "op", None) == "getattr" and get_definition(state.func_ir, field.value)
    if isinstance(owner, ir.Arg) and isinstance(own := state.args[owner.index], types.NamedTuple):
        return own[own.fields.index(field.attr)]
    return None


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
    """Numba's usual pipeline, with static branches and unsigned indices."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_StaticBranches, IRProcessing)
        pipeline.add_pass_after(_UnsignedIndices, IRLegalization)
        pipeline.finalize()
        return [pipeline]


def make_callable_in_kernels(function: AnyFunction, *, inline: bool) -> None:
    """Let kernels call a `function`, which is merged into them if it is to be `inline`."""

    def helper_for(arguments: Types) -> Any:
        return _lowered(function, tuple(map(_widened, arguments)), inline)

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
