"""Machine operations that numba has no words for. LLVM lowers each to the best that the CPU offers.

A *block* is the 64 counters that belong to the 64 bits of one bitset word. A *chunk* is CHUNK words of a
bitset, which fill one line of the CPU's cache; it is given as an array and the word at which it starts.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types

# An intrinsic is called without its first argument, which no annotation can say.
intrinsic: Callable[[Any], Callable[..., Any]] = extending.intrinsic

CHUNK, LANES = 8, 16
_WORD, _FLAG, _INDEX = ir.IntType(64), ir.IntType(1), ir.IntType(32)
_CHUNK, _LANES = ir.VectorType(_WORD, CHUNK), ir.VectorType(_INDEX, LANES)


class _Code:
    """Writes the instructions of one call. Arguments are named by their places."""

    def __init__(self, context: Any, builder: Any, signature: Any, args: Any) -> None:
        self.builder, self.args, self._context, self._kinds = builder, args, context, signature.args

    @property
    def block(self) -> Any:
        """The type of a block of the first argument's counters."""
        return ir.VectorType(ir.IntType(self._kinds[0].dtype.bitwidth), 64)

    def pointer(self, array: int, vector: Any) -> Any:
        """To a vector in that array. The next argument says where: in elements, or for a block in blocks."""
        data = self._context.make_array(self._kinds[array])(self._context, self.builder, self.args[array]).data
        start = self.builder.mul(self.args[array + 1], _WORD(64 if vector.count == 64 else 1))
        return self.builder.bitcast(self.builder.gep(data, [start]), vector.as_pointer())

    def load(self, array: int, vector: Any) -> Any:
        return self.builder.load(self.pointer(array, vector), align=vector.element.width // 8)

    def store(self, array: int, value: Any, vector: Any) -> None:
        self.builder.store(value, self.pointer(array, vector), align=vector.element.width // 8)

    def repeated(self, argument: int, vector: Any) -> Any:
        one = self.builder.insert_element(
            vector(None), self.builder.trunc(self.args[argument], vector.element), _INDEX(0)
        )
        return self.builder.shuffle_vector(one, one, ir.VectorType(_INDEX, vector.count)(None))

    def function(self, name: str, signature: Any) -> Any:
        return self.builder.module.globals.get(name) or ir.Function(self.builder.module, signature, name)

    def where(self, first: Any, relation: str, second: Any) -> Any:
        """A word with a bit for each lane of two vectors."""
        flags = self.builder.icmp_unsigned(relation, first, second)
        return self.builder.zext(self.builder.bitcast(flags, ir.IntType(first.type.count)), _WORD)


def _operation(result: Any, write: Callable[[_Code], Any], *kinds: Any) -> Any:
    """Arrays keep their types, and numbers become int64."""
    arguments = [kind if isinstance(kind, types.Array) else types.int64 for kind in kinds]
    return result(*arguments), lambda *call: write(_Code(*call))


@intrinsic
def popcount(context: Any, word: Any) -> Any:
    return _operation(types.int64, lambda code: code.builder.ctpop(code.args[0]), word)


@intrinsic
def lowest_bit(context: Any, word: Any) -> Any:
    """Undefined for a word of 0."""
    return _operation(types.int64, lambda code: code.builder.cttz(code.args[0], _FLAG(1)), word)


@intrinsic
def highest_bit(context: Any, word: Any) -> Any:
    """Undefined for a word of 0."""

    def write(code: _Code) -> Any:
        return code.builder.sub(_WORD(63), code.builder.ctlz(code.args[0], _FLAG(1)))

    return _operation(types.int64, write, word)


@intrinsic
def add_where(context: Any, counters: Any, block: Any, mask: Any, amount: Any) -> Any:
    """Add `amount` to the block's counters whose bit is set in `mask`."""

    def write(code: _Code) -> None:
        old, flags = code.load(0, code.block), code.builder.bitcast(code.args[2], ir.VectorType(_FLAG, 64))
        code.store(0, code.builder.select(flags, code.builder.add(old, code.repeated(3, code.block)), old), code.block)

    return _operation(types.void, write, counters, block, mask, amount)


def _comparison(relation: str) -> Callable[..., Any]:
    """It gives the word that marks a block's counters in this relation to a value. None may be negative."""

    def write(code: _Code) -> Any:
        return code.where(code.load(0, code.block), relation, code.repeated(2, code.block))

    def compare(context: Any, counters: Any, block: Any, value: Any) -> Any:
        return _operation(types.int64, write, counters, block, value)

    return intrinsic(compare)


where_equal = _comparison("==")
where_below = _comparison("<")
where_at_most = _comparison("<=")


@intrinsic
def block_min(context: Any, counters: Any, block: Any) -> Any:
    """The block's least counter, none being negative."""

    def write(code: _Code) -> Any:
        counter = code.block.element
        reduce = code.function(f"llvm.vector.reduce.umin.v64{counter}", ir.FunctionType(counter, [code.block]))
        return code.builder.zext(code.builder.call(reduce, [code.load(0, code.block)]), _WORD)

    return _operation(types.int64, write, counters, block)


@intrinsic
def chunk_copy(context: Any, target: Any, start: Any, source: Any, first: Any) -> Any:
    return _operation(
        types.void, lambda code: code.store(0, code.load(2, _CHUNK), _CHUNK), target, start, source, first
    )


@intrinsic
def chunk_subtract(context: Any, target: Any, start: Any, source: Any, first: Any) -> Any:
    def write(code: _Code) -> None:
        code.store(0, code.builder.and_(code.load(0, _CHUNK), code.builder.not_(code.load(2, _CHUNK))), _CHUNK)

    return _operation(types.void, write, target, start, source, first)


@intrinsic
def chunk_swap_bits(context: Any, one: Any, start: Any, other: Any, first: Any, mask: Any, shift: Any) -> Any:
    """In each word, the other chunk's bits at `mask` change places with the one's at `mask << shift`."""

    def write(code: _Code) -> None:
        builder, upper, lower, by = code.builder, code.load(0, _CHUNK), code.load(2, _CHUNK), code.repeated(5, _CHUNK)
        differing = builder.and_(builder.xor(builder.lshr(upper, by), lower), code.repeated(4, _CHUNK))
        code.store(0, builder.xor(upper, builder.shl(differing, by)), _CHUNK)
        code.store(2, builder.xor(lower, differing), _CHUNK)

    return _operation(types.void, write, one, start, other, first, mask, shift)


@intrinsic
def chunk_overlap(context: Any, one: Any, start: Any, other: Any, first: Any) -> Any:
    """A bit for each word of two chunks, which is set if they have a member in common there."""

    def write(code: _Code) -> Any:
        return code.where(code.builder.and_(code.load(0, _CHUNK), code.load(2, _CHUNK)), "!=", _CHUNK(None))

    return _operation(types.int64, write, one, start, other, first)


@intrinsic
def where_clear(context: Any, words: Any, start: Any, bits: Any) -> Any:
    """A bit for each word of the chunk, which is set if it has none of these bits."""

    def write(code: _Code) -> Any:
        return code.where(code.builder.and_(code.load(0, _CHUNK), code.repeated(2, _CHUNK)), "==", _CHUNK(None))

    return _operation(types.int64, write, words, start, bits)


@intrinsic
def add_scaled(context: Any, target: Any, start: Any, source: Any, first: Any, factor: Any) -> Any:
    """Of int32 arrays: `target[start : start + LANES] += factor * source[first : first + LANES]`."""

    def write(code: _Code) -> None:
        product = code.builder.mul(code.load(2, _LANES), code.repeated(4, _LANES))
        code.store(0, code.builder.add(code.load(0, _LANES), product), _LANES)

    return _operation(types.void, write, target, start, source, first, factor)


@intrinsic
def prefetch(context: Any, array: Any, index: Any) -> Any:
    """Start to bring this element into the CPU's cache. It may lie beyond the array."""

    def write(code: _Code) -> None:
        pointer = code.pointer(0, ir.VectorType(ir.IntType(8), 1))
        signature = ir.FunctionType(ir.VoidType(), [pointer.type, _INDEX, _INDEX, _INDEX])
        code.builder.call(code.function("llvm.prefetch.p0", signature), [pointer, _INDEX(0), _INDEX(3), _INDEX(1)])

    return _operation(types.void, write, array, index)


@intrinsic
def call_back(context: Any, address: Any, first: Any, second: Any) -> Any:
    """Call the C function at this address with two whole numbers. Unlike a ctypes object, an address can be cached."""

    def write(code: _Code) -> None:
        function = code.builder.inttoptr(code.args[0], ir.FunctionType(ir.VoidType(), [_WORD, _WORD]).as_pointer())
        code.builder.call(function, code.args[1:])

    return _operation(types.void, write, address, first, second)
