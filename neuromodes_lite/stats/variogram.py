"""How the difference between two places grows with the distance between them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from neuromodes_lite._checks import as_floats, positive, positive_int, require_finite
from neuromodes_lite._results import Result

__all__ = ["Variogram", "variogram"]

_VALUES_PER_BLOCK = 500_000
# BrainSMASH's convention: the bandwidth is 2.68 standard deviations of the Gaussian.
_SD_PER_BANDWIDTH = 2.68


@dataclass(frozen=True, eq=False, repr=False)
class Variogram(Result):
    """The result of `variogram`.

    Attributes
    ----------
    distances : ndarray, (n_bins,)
        In mm.
    semivariance : ndarray, (..., n_bins)
        Half the mean squared difference between points that far apart, for each map.
    """

    distances: np.ndarray
    semivariance: np.ndarray


def variogram(
    maps: ArrayLike,
    distances: ArrayLike,
    *,
    n_bins: int = 25,
    percentile: float = 25.0,
    bandwidth: float | None = None,
) -> Variogram:
    r"""The smoothed variogram, :math:`\gamma(h) = \frac12 \langle (f_a - f_b)^2 \rangle`.

    The mean is over pairs of points about a distance :math:`h` apart, with Gaussian weights. It is
    flat for white noise and rises slowly for a smooth map.

    Parameters
    ----------
    maps : array_like, (..., n_points)
        Values at the points. Several hundred sampled vertices describe a hemisphere well.
    distances : array_like, (n_points, n_points)
        In mm, such as ``geodesic_distances(surface, sample)[:, sample]``. The two directions of
        each pair are averaged.
    n_bins : int
        The number of evenly spaced distances at which to evaluate.
    percentile : float
        Use only the pairs closer than this percentile of all distances.
    bandwidth : float, optional
        The width of the weights in mm. By default, three bins.

    Returns
    -------
    Variogram

    Examples
    --------
    >>> x = np.arange(300.0)
    >>> noise = np.random.default_rng(0).normal(size=(200, 300))
    >>> variogram(noise, abs(x[:, None] - x), n_bins=3).semivariance.mean(axis=0).round(1)
    array([1., 1., 1.])
    """
    values, between = as_floats(maps), as_floats(distances)
    if not values.ndim or between.shape != (values.shape[-1],) * 2:
        raise ValueError(
            f"The maps have shape {values.shape} and the distances {between.shape}, but the "
            "distances must be square, with a row for each value of a map. For a sample of "
            "vertices, pass maps[..., sample] and distances[:, sample]."
        )
    require_finite(values, "map", "Sample the points inside the mask.")
    require_finite(between, "matrix of distances", "Sample the points inside the mask.")
    if positive(percentile, "percentile") > 100:
        raise ValueError(f"percentile must be at most 100, but it is {percentile}.")
    a, b = np.triu_indices(len(between), k=1)
    apart = (between[a, b] + between[b, a]) / 2
    near = apart < np.percentile(apart, percentile) if len(apart) else apart > 0
    a, b, apart = a[near], b[near], apart[near]
    if not len(apart) or np.ptp(apart) == 0:
        raise ValueError(
            "The nearest pairs span no range of distances. Use more points or a higher percentile."
        )
    lags = np.linspace(apart.min(), apart.max(), positive_int(n_bins, "n_bins", minimum=2))
    width = 3 * (lags[1] - lags[0]) if bandwidth is None else positive(bandwidth, "bandwidth")

    points = np.ascontiguousarray(values.reshape(-1, len(between)).T)
    total, weight = np.zeros((n_bins, points.shape[1])), np.zeros((n_bins, 1))
    size = max(_VALUES_PER_BLOCK // max(points.shape[1], n_bins), 1)
    for start in range(0, len(apart), size):
        pairs = slice(start, start + size)
        kernel = np.exp(-0.5 * (_SD_PER_BANDWIDTH * (apart[pairs] - lags[:, None]) / width) ** 2)
        total += kernel @ (points[a[pairs]] - points[b[pairs]]) ** 2
        weight += kernel.sum(axis=1, keepdims=True)
    semivariance = total / np.where(weight > 0, 2 * weight, np.nan)
    return Variogram(lags, semivariance.T.reshape(*values.shape[:-1], n_bins))
