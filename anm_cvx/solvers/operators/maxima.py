"""The peaks of |Q|, found approximately. The certificate has a bound of its own, in core/peak.py."""

import numpy as np

from anm_cvx.core.expansion import wrap
from anm_cvx.core.peak import sampled_heights
from anm_cvx.types import Array, IndexArray, RealArray


def local_maxima(rows: Array, points: int, least: float) -> tuple[IndexArray, RealArray, RealArray]:
    """Of |Q| of (n, J) or (n, J, C) ``rows``, from about ``least`` up: their rows, frequencies and heights.

    Q is sampled at so many ``points``, and a parabola through three samples gives a peak. For real rows, the
    frequencies go up to 1/2.
    """
    height, is_real = sampled_heights(rows, points), not np.iscomplexobj(rows)
    n, m = np.divmod(np.flatnonzero(height > least), height.shape[1])
    beside = (m + np.array([[-1], [0], [1]])) % points
    before, at, after = height[n, np.minimum(beside, points - beside) if is_real else beside].astype(float)
    is_peak = (at >= before) & ((at > after) | ((m == 0) & (at == after)))  # a flat spectrum has one, at 0
    slope, curvature = (after - before)[is_peak] / 2, (2 * at - before - after)[is_peak]
    shift = slope / np.maximum(curvature, 1e-30)
    return n[is_peak], wrap((m[is_peak] + shift) / points), at[is_peak] + slope * shift / 2
