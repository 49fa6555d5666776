"""Simulated occultations and Met Office tables, and the GNSS-RO formulas in plain Python."""

import math
from pathlib import Path

import netCDF4
import numpy as np

from support.files import write_obs

RADIUS = 6_371_000.0
GROUPING = {"group variables": ["sequenceNumber"]}
EUMETSAT = [3, 4, 5, 41, 42, 43, 421, 440, 722, 723, 821]
COSMIC2 = [*range(750, 756), *range(265, 270)]
# (family, high latitude): rows of the highest H, a, b and c.
NBAM = {
    ("eumetsat", True): [
        (12, -3.20978, 1.26964, -0.0622538),
        (math.inf, 0.19032, 0.287535, -0.00260813),
    ],
    ("eumetsat", False): [
        (18, -2.41024, 0.806594, -0.027257),
        (math.inf, -1.87788, 0.354718, -0.00313189),
    ],
    ("cosmic2", True): [
        (8, -1.0304261, 0.3203316, 0.0141337),
        (12, 2.1750271, 0.0431177, -0.0008567),
        (math.inf, -0.3447429, 0.2829981, -0.0028545),
    ],
    ("cosmic2", False): [
        (4, 0.7285212, -1.1138755, 0.2311123),
        (18, -3.3878629, 0.8691249, -0.0297196),
        (math.inf, -2.3875749, 0.3667211, -0.0037542),
    ],
    ("other", True): [
        (12, -3.27737, 1.20003, -0.0558024),
        (math.inf, -0.685627, 0.377174, -0.00421934),
    ],
    ("other", False): [
        (18, -3.45303, 0.908216, -0.0293331),
        (math.inf, -2.73867, 0.447663, -0.00475603),
    ],
}


@np.vectorize
def nbam(height, latitude, satellite):
    family = "eumetsat" if satellite in EUMETSAT else "cosmic2" if satellite in COSMIC2 else "other"
    km = height / 1000
    _, a, b, c = next(row for row in NBAM[family, abs(latitude) > 40] if km <= row[0])
    return 0.001 * math.exp(-(a + b * km + c * km**2))


def ecmwf(altitude, angle):
    km = altitude / 1000
    return np.select([km <= 10, km <= 32], [angle * (20 - 1.875 * km) / 100, angle * 0.0125], 3e-6)


def nrl(altitude, latitude, angle, constants=(0.25, 0.015, 6e-6)):
    surface, least, floor = constants
    phi = np.radians(latitude)
    top, damping = 8666.66 + 3333.33 * np.cos(2 * phi), 0.66 + np.cos(phi) / 3
    fraction = np.maximum(surface * damping * (top - altitude) / top, least)
    return np.maximum(angle * fraction, floor)


def refractivity(height, latitude=90):
    km, tropics = height / 1000, np.abs(latitude) < 20
    power = np.select(
        [tropics & (km <= 10), tropics & (km > 10)],
        [-1.18 + 0.058 * km + 0.025 * km**2, 2.013 - 0.060 * km + 0.0045 * km**2],
        -1.321 + 0.341 * km - 0.005 * km**2,
    )
    return np.exp(-power)


def met_office(entries, key, height, angle, satellite, centre, predictor, extrapolate=False):
    """σ, one observation at a time. `key` is "latitude" or "av_temp"."""

    def one(height, angle, satellite, centre, predictor):
        chosen = choose(entries, key, satellite, centre, predictor)
        heights, errors = chosen["heights"], chosen["obs_errors"]
        fraction = np.interp(height, heights, errors)
        if extrapolate and len(heights) > 1 and not heights[0] <= height <= heights[-1]:
            end, inner = (0, 1) if height < heights[0] else (-1, -2)
            slope = (errors[end] - errors[inner]) / (heights[end] - heights[inner])
            fraction += slope * (height - heights[end])
        return max(fraction * angle, chosen["min_error"])

    return np.vectorize(one, [float])(height, angle, satellite, centre, predictor)


def choose(entries, key, satellite, centre, predictor):
    """The entry, or the blend of two, that serves."""
    kind = [{"min_error": 0, "clen": 1e10} | one for one in entries if key in one]
    own = [one for one in kind if (one["satid"], one["origc"]) == (satellite, centre)] or kind[:1]
    colder = [one for one in own if one[key] <= predictor]
    warmer = [one for one in own if one[key] > predictor]
    if key == "latitude" or not colder or not warmer:
        return min(own, key=lambda one: abs(one[key] - predictor))
    cold, warm = max(colder, key=lambda one: one[key]), min(warmer, key=lambda one: one[key])
    share = (predictor - cold[key]) / (warm[key] - cold[key])
    warm["obs_errors"] = np.interp(cold["heights"], warm["heights"], warm["obs_errors"])
    names = ("obs_errors", "min_error", "clen")
    return cold | {x: (1 - share) * np.asarray(cold[x]) + share * warm[x] for x in names}


def entry(satid=3, origc=94, heights=(0, 10e3), obs_errors=(0.1, 0.02), **more):
    return {"satid": satid, "origc": origc, "heights": heights, "obs_errors": obs_errors} | more


def write_namelist(path, entries):
    lines = []
    for one in entries:
        values = [f"  {key} = {', '.join(map(str, np.ravel(x)))}" for key, x in one.items()]
        lines += ["&GPSRO_ob_error", *values, "/"]
    Path(path).write_text("\n".join(lines) + "\n")
    return path


# Satellite 3 from centre 94 and 750 from 60, by latitude and by temperature.
TABLE = [
    entry(*pair, (0, 10e3 + 500 * i, 40e3), (0.2 - i / 20, 0.02 + pair[1] / 1e4, 0.05 + i / 50))
    | {key: value, "min_error": 2e-6 * (i + 1), "clen": 1 / (4000 + 1000 * i + pair[1])}
    for pair in ((3, 94), (750, 60))
    for key, values in (("latitude", (-60, 0, 60)), ("av_temp", (220, 235, 250)))
    for i, value in enumerate(values)
]


def profiles(count=6, levels=9):
    """(count, levels) arrays that float32 holds exactly. Levels fall, and tangent points drift."""
    profile, level = np.indices((count, levels))
    height = 48e3 - 46e3 * level // (levels - 1) + 64 * profile
    data = {
        "impactParameterRO": RADIUS + 100 * profile + height,
        "earthRadiusCurvature": RADIUS + 100 * profile,
        "geoidUndulation": 20.0 * profile - 60,
        "height": height - 500,
        "latitude": -70 + 120 * profile // count + 4.25 * level,
        "longitude": 10.0 * profile,
        "meanTemperature": 215.0 + 35 * profile // count + level,
        "satelliteIdentifier": np.where(profile % 2, 750, 3),
        "dataProviderOrigin": np.where(profile % 2, 60, 94),
        "sequenceNumber": profile,
    }
    angle = (0.03 * np.exp(-height / 7000)).astype(np.float32).astype(float)
    return {f"MetaData/{name}": x for name, x in data.items()} | {"ObsValue/bendingAngle": angle}


def impact_height(data):
    return data["MetaData/impactParameterRO"] - data["MetaData/earthRadiusCurvature"]


def table_errors(data, key, predictor, extrapolate=False, entries=TABLE):
    """`met_office` for the arrays of `profiles`."""
    pair = data["MetaData/satelliteIdentifier"], data["MetaData/dataProviderOrigin"]
    angle = data["ObsValue/bendingAngle"]
    return met_office(entries, key, impact_height(data), angle, *pair, predictor, extrapolate)


def write_profiles(path, data, along_channels=False):
    """A location for each level, or one for each profile with the levels as its channels."""
    if not along_channels:
        return write_obs(path, {name: x.ravel() for name, x in data.items()})
    shared = {name: x[:, 0] for name, x in data.items() if np.ma.filled(x == x[:, :1], False).all()}
    return write_obs(path, data | shared, range(1, data["MetaData/latitude"].shape[1] + 1))


def write_geovals(path, **variables):
    with netCDF4.Dataset(path, "w") as dataset:
        for name, values in variables.items():
            axes = ("nlocs", f"{name}_levels")
            for axis, size in zip(axes, np.shape(values), strict=True):
                if axis not in dataset.dimensions:
                    dataset.createDimension(axis, size)
            dataset.createVariable(name, "f4", axes)[:] = np.ma.masked_invalid(values)
    return {"filename": str(path)}
