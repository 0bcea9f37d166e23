"""Arrays that may have a last axis of C joint channels: signals (L, C) and coefficients (K, C).

A single channel has no such axis, and these functions then add no work.
"""

from collections.abc import Callable, Iterable
from functools import reduce

import numpy as np

from anm_cvx.types import Array, RealArray


def each_channel(values: Array, ndim: int = 1) -> Array:
    """With the channels along the first axis, to loop over. One channel's values have ``ndim`` axes."""
    return values[None] if values.ndim == ndim else np.moveaxis(values, -1, 0)


def channelwise(function: Callable[[Array], Array], values: Array, ndim: int = 1) -> Array:
    """The ``function`` of each channel, with the channels along the last axis again."""
    if values.ndim == ndim:
        return function(values)
    return np.stack([function(channel) for channel in each_channel(values, ndim)], axis=-1)


def magnitude(channels: Iterable[Array]) -> RealArray:
    """Entry by entry, the 2-norm over these channels' arrays. Of one, it is the absolute value."""
    return reduce(np.hypot, map(np.abs, channels))


def row_norms(values: Array) -> RealArray:
    """(n,) or (n, C) -> (n,)."""
    return magnitude(each_channel(values))


def row_products(one: Array, other: Array) -> Array:
    """(n,) or (n, C) -> (n,): the inner products, with ``one`` conjugated."""
    return one.conj() * other if one.ndim == 1 else np.vecdot(one, other)


def rows_scaled(values: Array, factor: Array | complex) -> Array:
    """Each row of (n,) or (n, C) ``values`` times its own ``factor`` (n,)."""
    return (factor * values.T).T
