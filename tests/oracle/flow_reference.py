"""Paciorek and Schervish's formula with general determinants and solves, apart from the core."""

import numpy as np

from oracle.reference import FUNCTIONS, RADIUS


def flow_correlation(
    coordinates,
    wind,
    *,
    along,
    across,
    calm_speed=1.0,
    function="soar",
    distance="linear",
    taper=None,
    groups=None,
    uncorrelated_fraction=0.0,
):
    points, wind = np.asarray(coordinates, float), np.asarray(wind, float)
    if distance == "haversine":
        lat, lon = np.radians(points.T)
        up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        east = np.column_stack([-np.sin(lon), np.cos(lon), 0 * lon])
        points, wind = RADIUS * up, wind[:, :1] * east + wind[:, 1:] * np.cross(up, east)
    speed = np.linalg.norm(wind, axis=1)
    e = wind / np.maximum(speed, 1e-300)[:, None]
    excess = np.interp(speed, [0, calm_speed], [across, along]) ** 2 - across**2
    ellipses = across**2 * np.eye(e.shape[1]) + np.einsum("a,ai,aj->aij", excess, e, e)
    mean, d = (ellipses[:, None] + ellipses) / 2, points[:, None] - points
    r = np.sqrt(np.sum(d * np.linalg.solve(mean, d[..., None])[..., 0], axis=-1))
    own = np.linalg.det(ellipses) ** 0.25
    c = np.outer(own, own) / np.sqrt(np.linalg.det(mean)) * FUNCTIONS[function](r)
    if taper is not None:
        c *= FUNCTIONS["gc99"](np.linalg.norm(d, axis=-1) / taper)
    if groups is not None:
        c *= np.equal.outer(groups, groups)
    return (1 - uncorrelated_fraction) * c + uncorrelated_fraction * np.eye(len(c))
