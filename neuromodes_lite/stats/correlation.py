"""Pearson correlations of many rows at once."""

import numpy as np
from numpy.typing import ArrayLike

from neuromodes_lite._checks import as_floats

__all__ = ["correlate_rows", "standardise_rows"]


def standardise_rows(values: ArrayLike) -> np.ndarray:
    """Centre each row and scale it to unit length, so that dot products are correlations.

    A constant row has no correlation with anything, and becomes NaN. So does a row with a NaN.

    Examples
    --------
    >>> z = standardise_rows([[1, 2, 3], [6, 4, 2]])
    >>> (z @ z.T).round(6)
    array([[ 1., -1.],
           [-1.,  1.]])
    """
    rows = as_floats(values)
    mean = rows.mean(axis=-1, keepdims=True)
    centred = rows - mean
    length = np.sqrt(np.einsum("...i,...i->...", centred, centred))[..., None]
    # Centring a constant row leaves rounding error, which must not be scaled up into a signal.
    varies = length > 1e-14 * np.sqrt(rows.shape[-1]) * np.abs(mean)
    centred /= np.where(varies, length, np.nan)
    return centred


def correlate_rows(a: ArrayLike, b: ArrayLike) -> np.ndarray:
    """Pearson's r between each row of `a` and the matching row of `b`.

    Parameters
    ----------
    a, b : array_like, (..., n)
        The leading axes broadcast. In each pair, positions where either row is NaN (the medial
        wall, say) are left out.

    Returns
    -------
    ndarray, (...)
        NaN where a row is constant.

    Examples
    --------
    >>> correlate_rows([[1, 2, 3, np.nan], [3, 2, 1, 0]], [2, 4, 6, 8]).round(6)
    array([ 1., -1.])
    """
    x, y = as_floats(a), as_floats(b)
    if not x.ndim or x.shape[-1:] != y.shape[-1:]:
        raise ValueError(
            f"Rows to correlate must be equally long, but the shapes are {x.shape} and {y.shape}. "
            "The last axis must run over the same vertices or items in both."
        )
    missing = np.isnan(x) | np.isnan(y)
    if missing.any():
        # A value at its row's mean adds nothing to any of the sums.
        count = np.maximum((~missing).sum(axis=-1, keepdims=True), 1)
        x, y = (
            np.where(missing, np.where(missing, 0, v).sum(axis=-1, keepdims=True) / count, v)
            for v in (x, y)
        )
    return np.clip(np.einsum("...i,...i->...", standardise_rows(x), standardise_rows(y)), -1, 1)
