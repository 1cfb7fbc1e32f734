"""The axes that the data choose, beside those of the theory (section 3.2)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from neuromodes_lite._checks import as_floats, require_finite
from neuromodes_lite._results import Result
from neuromodes_lite.ksi.law import TERMS, axes

_NAMES = ["PC1", "PC2", "PC3"]


@dataclass(frozen=True, eq=False, repr=False)
class PrincipalAxes(Result):
    """The principal components of a cohort, from the widest to the narrowest.

    Attributes
    ----------
    axes : ndarray, shape (3, 3)
        One unit vector to a row, each signed to point along the nearest of K, S and I.
    variance_share : ndarray, shape (3,)
        The share of the cohort's variance along each.
    angles : DataFrame
        The angle in degrees, from 0 to 90, between each component (rows) and K, S and I (columns).
    centre : ndarray, shape (3,)
        The cohort's mean point.
    """

    axes: np.ndarray
    variance_share: np.ndarray
    angles: pd.DataFrame
    centre: np.ndarray

    def project(self, points: ArrayLike) -> np.ndarray:
        """Return the scores of any points, (n_cortices, 3), on these components."""
        return (_as_points(points) - self.centre) @ self.axes.T


def principal_axes(points: ArrayLike) -> PrincipalAxes:
    """Run a principal component analysis, and compare its axes with K, S and I.

    If a cohort follows the scaling law, its narrowest component lies near K. Nothing obliges the
    other two to lie near S and I.

    Parameters
    ----------
    points : array_like, shape (n_cortices, 3)
        From :func:`coordinates`. They are centred but not scaled. Z-scores may be passed instead,
        but scaling the coordinates tilts the law's plane, and so changes the angles.

    Returns
    -------
    PrincipalAxes

    Examples
    --------
    >>> from neuromodes_lite.ksi import coordinates, from_components
    >>> cohort = from_components(-0.5, [8.9, 9.0, 9.2, 9.1], [10.2, 10.5, 10.4, 10.6])
    >>> round(float(principal_axes(coordinates(*cohort)).angles.loc["PC3", "K"]))
    0
    """
    cloud = _as_points(points)
    if len(cloud) < 4 or not np.ptp(cloud, axis=0).any():
        raise ValueError(
            f"Three principal axes need at least 4 different cortices, but got "
            f"{len(np.unique(cloud, axis=0))}."
        )
    centre = cloud.mean(axis=0)
    _, spread, directions = np.linalg.svd(cloud - centre, full_matrices=False)
    cosines = directions @ axes(unit_length=True).T
    signs = np.sign(cosines[range(3), np.abs(cosines).argmax(axis=1)])
    angles = np.degrees(np.arccos(np.minimum(np.abs(cosines), 1)))
    return PrincipalAxes(
        axes=directions * signs[:, None],
        variance_share=spread**2 / np.sum(spread**2),
        angles=pd.DataFrame(angles, index=_NAMES, columns=list(TERMS)),
        centre=centre,
    )


def _as_points(points: ArrayLike) -> np.ndarray:
    cloud = as_floats(points)
    if cloud.ndim != 2 or cloud.shape[1] != 3:
        raise ValueError(
            f"points must have shape (n_cortices, 3), but they have shape {cloud.shape}. Make them "
            "with nm.ksi.coordinates(total_area, exposed_area, thickness)."
        )
    require_finite(cloud.T, "array of points", "Drop those cortices.")
    return cloud
