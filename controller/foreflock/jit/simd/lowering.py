"""The vector types, and how numba is taught an operation on them."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 16


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, llvm_element: Any, count: int = LANES) -> None:
        self.element = element
        self.llvm = ir.VectorType(llvm_element, count)
        super().__init__(f"Lanes({element})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        super().__init__(manager, lanes, lanes.llvm)


FLOATS = LanesType(types.float32, ir.FloatType())
DOUBLES = LanesType(types.float64, ir.DoubleType())
INTS = LanesType(types.int32, ir.IntType(32))
PAIRS = LanesType(types.uint16, ir.IntType(16), 2 * LANES)
MASK = LanesType(types.boolean, ir.IntType(1))
OF_ELEMENT = {lanes.element: lanes for lanes in (FLOATS, DOUBLES, INTS, PAIRS)}


def _operation(name: str) -> Callable[..., Any]:
    def only_in_kernels(*_: Any) -> Any:
        raise TypeError(f"{name}() exists only inside compiled kernels")

    only_in_kernels.__name__ = only_in_kernels.__qualname__ = name
    return only_in_kernels


def define(function: Any, arity: int, result: Callable[..., Any], emit: Callable[..., Any], first: Any = None) -> Any:
    """Teach numba a function: `result` maps argument types to its type, and `emit` writes its code."""
    function = _operation(function) if isinstance(function, str) else function
    typers = {1: lambda a: result(a), 2: lambda a, b: result(a, b), 3: lambda a, b, c: result(a, b, c)}
    type_callable(function)(lambda _context: typers[arity])
    for position in range(1 if first else arity):
        for leading in [types.Number] if position else [None]:
            pattern = [leading] * position + [first or LanesType] + [types.Any] * (arity - position - 1)
            lower_builtin(function, *pattern)(emit)
    return function


def spread(context: Any, builder: Any, value: Any, source: Any, target: LanesType) -> Any:
    if isinstance(source, LanesType):
        return value
    scalar = context.cast(builder, value, source, target.element)
    single = builder.insert_element(target.llvm(ir.Undefined), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), target.llvm.count)(None))


def common_type(*operands: Any) -> LanesType | None:
    vectors = {operand for operand in operands if isinstance(operand, LanesType)}
    return vectors.pop() if len(vectors) == 1 else None


def lanewise(
    function: Any, arity: int, floats: Any = None, ints: Any = None, pairs: Any = None, gives: Any = None
) -> Any:
    """Define `function` by what it emits for lanes of floats, for those of integers or Booleans, and for pairs."""
    emitters: dict[Any, Any] = {FLOATS: floats, DOUBLES: floats, INTS: ints, MASK: ints, PAIRS: pairs}

    def result(*operands: Any) -> Any:
        shared = common_type(*operands)
        return (gives or shared) if emitters.get(shared) else None

    def emit(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        shared: Any = common_type(*signature.args)
        vectors = [spread(context, builder, *pair, shared) for pair in zip(values, signature.args, strict=True)]
        return emitters[shared](builder, *vectors)

    return define(function, arity, result, emit)


def llvm_call(name: str) -> Callable[..., Any]:
    def call(builder: Any, *vectors: Any) -> Any:
        vector = vectors[0].type
        full_name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
        return builder.call(declared(builder, full_name, vector, len(vectors)), vectors)

    return call


def declared(builder: Any, name: str, vector: Any, arity: int) -> Any:
    """One of LLVM's own functions, which takes and gives vectors of one type."""
    if name not in builder.module.globals:
        ir.Function(builder.module, ir.FunctionType(vector, [vector] * arity), name)
    return builder.module.get_global(name)


def shuffled(builder: Any, first: Any, second: Any, order: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(list(order)))


def pointer(context: Any, builder: Any, signature: Any, values: Sequence[Any], which: int = 1) -> Any:
    """To a row of a 2-D array, or to the lanes from an index of a 1-D one."""
    kind, array = signature.args[0], context.make_array(signature.args[0])(context, builder, values[0])
    index, vector = context.cast(builder, values[which], signature.args[which], types.intp), OF_ELEMENT[kind.dtype]
    first = builder.gep(array.data, [builder.mul(index, index.type(vector.llvm.count if kind.ndim == 2 else 1))])
    return builder.bitcast(first, vector.llvm.as_pointer())
