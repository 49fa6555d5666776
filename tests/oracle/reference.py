"""The formulas of the manual in plain NumPy, written apart from the core."""

import numpy as np

RADIUS = 6371008.7714

FUNCTIONS = {
    "markov": lambda r: np.exp(-r),
    "gaussian": lambda r: np.exp(-(r**2) / 2),
    "soar": lambda r: (1 + r) * np.exp(-r),
    "matern52": lambda r: (1 + 5**0.5 * r + 5 * r**2 / 3) * np.exp(-(5**0.5) * r),
    "gc99": lambda r: np.select(
        [r < 0.5, r < 1],
        [
            np.polyval([-8, 8, 5, -20 / 3, 0, 1], r),
            np.polyval([8 / 3, -8, 5, 20 / 3, -10, 4], r) - 1 / (3 * np.maximum(r, 0.5)),
        ],
    ),
}


def distances(coordinates, distance="linear"):
    points = np.asarray(coordinates, float)
    points = points if points.ndim == 2 else points[:, None]
    if distance == "linear":
        return np.linalg.norm(points[:, None] - points, axis=-1)
    lat, lon = np.radians(points.T)
    h = (
        np.sin((lat[:, None] - lat) / 2) ** 2
        + np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    )
    return 2 * RADIUS * np.arctan2(np.sqrt(h), np.sqrt(np.maximum(1 - h, 0)))


def reconditioned(a, how):
    values, vectors = np.linalg.eigh(a)
    if how.condition_number is None and values[0] < 0:
        lift = (1e-8 * np.diag(a).mean() if how.fraction else 0) - values[0]
        a, values = a + lift * np.eye(len(a)), values + lift
    low, high = values[[0, -1]]
    wanted = how.fraction * high / low if how.fraction else how.condition_number
    if wanted is not None and (wanted < 1 or (how.condition_number and wanted * low >= high)):
        return a
    if how.method == "ridge":
        return a + (how.shift or (high - wanted * low) / (wanted - 1)) * np.eye(len(a))
    return (vectors * np.maximum(values, how.threshold or high / wanted)) @ vectors.T


def within_group_correlation(
    groups,
    coordinates,
    *,
    lengthscale,
    function="gc99",
    distance="linear",
    markov_limit=1.0,
    uncorrelated_fraction=0.0,
    basic_reconditioning=None,
    reconditioning=None,
):
    if basic_reconditioning is None:
        basic_reconditioning = function == "markov" and markov_limit < np.inf
    whole = np.zeros((len(groups), len(groups)))
    for label in np.unique(groups):
        rows = np.flatnonzero(groups == label)
        r = distances(coordinates[rows], distance)
        r /= np.broadcast_to(lengthscale, len(groups))[rows[0]]
        c = FUNCTIONS[function](r) * ((r <= markov_limit) | (function != "markov"))
        c = (1 - uncorrelated_fraction) * c + uncorrelated_fraction * np.eye(len(rows))
        if basic_reconditioning:
            least = np.linalg.eigvalsh(c)[0]
            c += max(-1.1 * least, 1e-8 - least, 0) * np.eye(len(rows))
        whole[np.ix_(rows, rows)] = reconditioned(c, reconditioning) if reconditioning else c
    return whole


def cross_variable_matrix(stddev, correlation, how=None):
    stddev = stddev.copy()
    if how and how.condition_number:
        correlation = reconditioned(correlation, how)
    elif how:
        each = []
        for sigma in stddev:
            used = np.flatnonzero(~np.isnan(sigma))
            if len(used) < 2:
                continue
            pairs = np.ix_(used, used)
            r = reconditioned(correlation[pairs] * np.outer(sigma[used], sigma[used]), how)
            sigma[used] = np.sqrt(np.diag(r))
            each.append(correlation.copy())
            each[-1][pairs] = r / np.outer(sigma[used], sigma[used])
        correlation = np.mean(each, axis=0) if each else correlation
    return np.kron(np.eye(len(stddev)), correlation) * np.outer(stddev, stddev)
