"""Numbering the distinct words among millions, without a Python object for each of them.

The words are grouped by a hash. Each is then compared with the first of its group, so that a
collision costs time and never merges two labels.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gpexact.support.arrays import IntArray

Positions = NDArray[np.int32]
Chunks = NDArray[np.uint64]

_BATCH = 1 << 16
# Longer words are left to a dict, as each eight bytes cost one pass.
_MOST_BYTES = 256
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], dtype=np.uint64)


def number_words(buffer: bytes, starts: Positions, ends: Positions) -> tuple[IntArray, IntArray]:
    """Where each distinct word first appears, in order, and each word's place among those."""
    lengths = ends - starts
    # The eight bytes from any position, as one number.
    chunks: Chunks = np.ndarray(len(buffer) + 1, "<u8", buffer + bytes(8), strides=(1,))
    firsts = _first_with_same_hash(chunks, starts, lengths)
    strays: dict[bytes, int] = {}
    for batch in batches(len(starts)):
        for word in batch.start + _differing(chunks, starts, lengths, batch, firsts[batch]):
            firsts[word] = strays.setdefault(buffer[starts[word] : ends[word]], word)
    is_first = firsts == np.arange(len(firsts), dtype=np.int32)
    numbers = np.cumsum(is_first, dtype=np.int32) - 1
    return np.flatnonzero(is_first), numbers.take(firsts).astype(np.int64)


def batches(size: int) -> Iterator[slice]:
    """Slices so short that temporary arrays stay in the processor's cache."""
    return (slice(start, start + _BATCH) for start in range(0, size, _BATCH))


def _pieces(chunks: Chunks, starts: Positions, lengths: Positions) -> Iterator[Chunks]:
    """The words eight bytes at a time, with zeros past their ends."""
    for offset in range(0, min(int(lengths.max(initial=0)), _MOST_BYTES), 8):
        places = np.minimum(starts + offset, len(chunks) - 1)
        yield chunks[places] & _MASKS.take(lengths - offset, mode="clip")


def _hashes(chunks: Chunks, starts: Positions, lengths: Positions) -> Chunks:
    """A piece of zeros adds nothing to the sum, so longer words in the batch play no part."""
    total = np.zeros(len(starts), dtype=np.uint64)
    for number, piece in enumerate(_pieces(chunks, starts, lengths)):
        piece *= _MIXER + np.uint64(2 * number)
        piece ^= piece >> np.uint64(32)
        total += piece * _MIXER
    return total


def _first_with_same_hash(chunks: Chunks, starts: Positions, lengths: Positions) -> Positions:
    # Each position rides in the low bits of its hash, as sorting is far faster than argsort.
    bits = np.uint64(len(starts).bit_length())
    keys = np.arange(len(starts), dtype=np.uint64)
    for batch in batches(len(starts)):
        keys[batch] |= _hashes(chunks, starts[batch], lengths[batch]) >> bits << bits
    keys.sort()
    order = keys.astype(np.int32) & np.int32((1 << int(bits)) - 1)
    keys >>= bits
    fresh = np.ones(len(keys), dtype=np.bool_)
    fresh[1:] = keys[1:] != keys[:-1]
    groups = np.flatnonzero(fresh)
    firsts = np.empty(len(starts), dtype=np.int32)
    firsts[order] = np.repeat(order[groups], np.diff(groups, append=len(keys)))
    return firsts


def _differing(
    chunks: Chunks, starts: Positions, lengths: Positions, batch: slice, others: Positions
) -> IntArray:
    """The words of the batch that are not known to equal those others."""
    size = lengths[batch]
    differs = (size != lengths.take(others)) | (size > _MOST_BYTES)
    mine, theirs = _pieces(chunks, starts[batch], size), _pieces(chunks, starts.take(others), size)
    for piece, other in zip(mine, theirs, strict=True):
        differs |= piece != other
    return np.flatnonzero(differs)
