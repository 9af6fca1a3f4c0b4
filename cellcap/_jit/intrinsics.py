"""Machine operations that numba has no words for. LLVM lowers each to the best that the CPU offers.

A *block* is the 64 uint16 counters that belong to the 64 bits of one bitset word.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_WORD, _COUNTER, _FLAG = ir.IntType(64), ir.IntType(16), ir.IntType(1)
_BLOCK, _FLAGS = ir.VectorType(_COUNTER, 64), ir.VectorType(_FLAG, 64)


def _word_operation(generate: Any) -> Any:
    def typed(context: Any, word: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, signature, args: generate(builder, args[0])

    return intrinsic(typed)


popcount = _word_operation(lambda builder, word: builder.ctpop(word))
# These two are undefined for a word of 0.
lowest_bit = _word_operation(lambda builder, word: builder.cttz(word, _FLAG(1)))
highest_bit = _word_operation(lambda builder, word: builder.sub(_WORD(63), builder.ctlz(word, _FLAG(1))))


def _block_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    counters = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.bitcast(builder.gep(counters.data, [builder.mul(args[1], _WORD(64))]), _BLOCK.as_pointer())


def _repeated(builder: Any, value: Any) -> Any:
    one = builder.insert_element(_BLOCK(None), builder.trunc(value, _COUNTER), ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), 64)(None))


def _add_where(typing_context: Any, counters: Any, block: Any, mask: Any, amount: Any) -> Any:
    """Add `amount` to the block's counters whose bit is set in `mask`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        pointer = _block_pointer(context, builder, signature, args)
        old = builder.load(pointer, align=2)
        new = builder.select(builder.bitcast(args[2], _FLAGS), builder.add(old, _repeated(builder, args[3])), old)
        builder.store(new, pointer, align=2)

    return types.void(counters, types.int64, types.int64, types.int64), generate


def _where_equal(typing_context: Any, counters: Any, block: Any, value: Any) -> Any:
    """The word that marks the block's counters equal to `value`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_block_pointer(context, builder, signature, args), align=2)
        return builder.bitcast(builder.icmp_unsigned("==", values, _repeated(builder, args[2])), _WORD)

    return types.int64(counters, types.int64, types.int64), generate


def _block_min(typing_context: Any, counters: Any, block: Any) -> Any:
    """The block's least counter."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = builder.load(_block_pointer(context, builder, signature, args), align=2)
        name, module = "llvm.vector.reduce.umin.v64i16", builder.module
        reduce = module.globals.get(name) or ir.Function(module, ir.FunctionType(_COUNTER, [_BLOCK]), name)
        return builder.zext(builder.call(reduce, [values]), _WORD)

    return types.int64(counters, types.int64), generate


add_where: Any = intrinsic(_add_where)
where_equal: Any = intrinsic(_where_equal)
block_min: Any = intrinsic(_block_min)


LANES = 16


def _add_scaled(typing_context: Any, target: Any, start: Any, source: Any, first: Any, factor: Any) -> Any:
    """Of int32 arrays: `target[start : start + LANES] += factor * source[first : first + LANES]`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        lanes = ir.VectorType(ir.IntType(32), LANES)
        to, addend = (
            builder.bitcast(
                builder.gep(context.make_array(signature.args[i])(context, builder, args[i]).data, [args[i + 1]]),
                lanes.as_pointer(),
            )
            for i in (0, 2)
        )
        one = builder.insert_element(lanes(None), args[4], ir.IntType(32)(0))
        product = builder.mul(builder.load(addend, align=4), builder.shuffle_vector(one, one, lanes(None)))
        builder.store(builder.add(builder.load(to, align=4), product), to, align=4)

    return types.void(target, types.uint64, source, types.uint64, types.int32), generate


add_scaled: Any = intrinsic(_add_scaled)


def _call_back(typing_context: Any, address: Any, first: Any, second: Any) -> Any:
    """Call the C function at this address with two whole numbers. Unlike a ctypes object, an address can be cached."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.call(builder.inttoptr(args[0], ir.FunctionType(ir.VoidType(), [_WORD, _WORD]).as_pointer()), args[1:])

    return types.void(types.int64, types.int64, types.int64), generate


call_back: Any = intrinsic(_call_back)
