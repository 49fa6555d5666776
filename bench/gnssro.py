"""The GNSS-RO error models, against the same formulas in NumPy. The data are simulated.

NumPy gets the better of whole arrays and of blocks that keep its temporaries in the cache.
"""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness import best_time, print_table, start
from obserr import gnssro

Array = NDArray[Any]
BLOCK = 16384
LEVELS = 250
SATELLITES = np.array([3, 4, 5, 41, 42, 43, 44, 265, 269, 522, 750, 751, 752, 753, 754, 755, 825])
CENTRES = np.array([60, 94])

# NBAM's rows go by family (other, EUMETSAT, COSMIC-2), then low and high latitude, then height.
FAMILY = np.zeros(1024, np.intp)
FAMILY[[3, 4, 5, 41, 42, 43, 421, 440, 722, 723, 821]] = 2
FAMILY[[*range(265, 270), *range(750, 756)]] = 4
FIRST_LIMIT, SECOND_LIMIT = np.array([[18, 12, 18, 12, 4, 8], [1e9, 1e9, 1e9, 1e9, 18, 12]])
FIRST_ROW = np.array([0, 2, 4, 6, 8, 11])
NBAM_FITS = -np.array(
    [
        [-3.45303, 0.908216, -0.0293331],
        [-2.73867, 0.447663, -0.00475603],
        [-3.27737, 1.20003, -0.0558024],
        [-0.685627, 0.377174, -0.00421934],
        [-2.41024, 0.806594, -0.027257],
        [-1.87788, 0.354718, -0.00313189],
        [-3.20978, 1.26964, -0.0622538],
        [0.19032, 0.287535, -0.00260813],
        [0.7285212, -1.1138755, 0.2311123],
        [-3.3878629, 0.8691249, -0.0297196],
        [-2.3875749, 0.3667211, -0.0037542],
        [-1.0304261, 0.3203316, 0.0141337],
        [2.1750271, 0.0431177, -0.0008567],
        [-0.3447429, 0.2829981, -0.0028545],
    ]
).T.copy()
NCEP_FITS = -np.array([[-1.321, -1.18, 2.013], [0.341, 0.058, -0.060], [-0.005, 0.025, 0.0045]])


def fitted(fits: Array, row: Array, km: Array) -> Array:
    return np.exp(fits[0][row] + km * (fits[1][row] + km * fits[2][row]))


def nbam(height: Array, latitude: Array, satellite: Array) -> Array:
    km, band = height * 0.001, FAMILY[satellite] + (np.abs(latitude) > 40)
    row = FIRST_ROW[band] + (km > FIRST_LIMIT[band]) + (km > SECOND_LIMIT[band])
    return 0.001 * fitted(NBAM_FITS, row, km)


def ecmwf(altitude: Array, angle: Array) -> Array:
    return np.where(altitude > 32000, 3e-6, angle * np.maximum(0.2 - 1.875e-5 * altitude, 0.0125))


def nrl(altitude: Array, latitude: Array, angle: Array) -> Array:
    cosine = np.cos(latitude * (np.pi / 180))
    top = 5333.33 + 6666.66 * cosine * cosine
    fraction = (0.165 + cosine * (0.25 / 3)) * (1 - altitude / top)
    return np.maximum(angle * np.maximum(fraction, 0.015), 6e-6)


def refractivity_ncep(height: Array, latitude: Array) -> Array:
    return fitted(NCEP_FITS, (np.abs(latitude) < 20) * (1 + (height > 10000)), height * 0.001)


def refractivity_nbam(height: Array) -> Array:
    return np.exp(1.321 + height * (5e-9 * height - 0.341e-3))


class Table:
    """A simulated Met Office table of the real ones' size, and its look-up in NumPy.

    The entries lie end to end on one axis, so that one `np.interp` serves all observations.
    """

    SPAN = 2.0**17  # of an entry along that axis

    def __init__(self, key: str, predictors: Array) -> None:
        rng = np.random.default_rng(1)
        self.key, self.predictors = key, predictors
        self.pairs = [(satellite, centre) for satellite in SATELLITES for centre in CENTRES]
        count = len(self.pairs) * len(predictors)
        self.heights = np.array([3e3, 10e3, 20e3, 40e3, 59e3]) + rng.integers(0, 900, (count, 5))
        self.fractions = rng.uniform(0.01, 0.3, (count, 5))
        self.floors = rng.uniform(2e-6, 6e-6, count)
        self.first = np.zeros(1024 * 256, np.intp)
        self.first[[256 * s + c for s, c in self.pairs]] = np.arange(0, count, len(predictors))
        self.lowest, self.highest = self.heights[:, [0, -1]].T.copy()
        self.axis = (self.heights + self.SPAN * np.arange(count)[:, None]).ravel()
        following = np.minimum(np.arange(count) + 1, count - 1)
        warmer = map(np.interp, self.heights, self.heights[following], self.fractions[following])
        self.change = np.ravel(list(warmer) - self.fractions)
        self.floor_change = self.floors[following] - self.floors

    def namelist(self) -> str:
        keys = [(*pair, predictor) for pair in self.pairs for predictor in self.predictors]
        return "".join(
            f"&GPSRO_ob_error satid={satellite} origc={centre} {self.key}={predictor} "
            f"min_error={self.floors[i]} heights={','.join(map(str, self.heights[i]))} "
            f"obs_errors={','.join(map(str, self.fractions[i]))} /\n"
            for i, (satellite, centre, predictor) in enumerate(keys)
        )

    def errors(
        self, height: Array, angle: Array, satellite: Array, centre: Array, x: Array
    ) -> Array:
        entry, known = self.first[256 * satellite + centre], self.predictors
        if self.key == "latitude":
            entry += np.searchsorted((known[1:] + known[:-1]) / 2, x)
        else:
            position = np.interp(x, known, np.arange(len(known)))
            colder = position.astype(np.intp)
            entry += colder
        held = np.minimum(np.maximum(height, self.lowest[entry]), self.highest[entry])
        along = held + self.SPAN * entry
        fraction, floor = np.interp(along, self.axis, self.fractions.ravel()), self.floors[entry]
        if self.key != "latitude":
            share = position - colder
            fraction += share * np.interp(along, self.axis, self.change)
            floor += share * self.floor_change[entry]
        return np.maximum(fraction * angle, floor)

    def native(self) -> Callable[..., Array]:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "table.nl"
            path.write_text(self.namelist())
            table = gnssro.MetOffice.from_namelist(path)
        kind = "latitude" if self.key == "latitude" else "average_temperature"
        return lambda *arrays: table.errors(*arrays[:-1], **{kind: arrays[-1]})


def in_blocks(formula: Callable[..., Array], *arrays: Array) -> Array:
    out = np.empty(len(arrays[0]))
    for i in range(0, len(out), BLOCK):
        out[i : i + BLOCK] = formula(*(x[i : i + BLOCK] for x in arrays))
    return out


def simulate(profiles: int) -> list[Array]:
    """Height, latitude, bending angle, temperature, satellite and centre, profile by profile."""
    rng, each = np.random.default_rng(0), (profiles, 1)
    height = np.linspace(500, 60e3, LEVELS) + rng.uniform(0, 200, each)
    latitude = rng.uniform(-88, 88, each) + np.linspace(-1, 1, LEVELS)
    temperature = 250 - 0.3 * np.abs(latitude) + rng.normal(0, 3, each)
    keys = (rng.choice(x, each).astype(np.int32) for x in (SATELLITES, CENTRES))
    arrays = np.broadcast_arrays(height, latitude, 0.03 * np.exp(-height / 7e3), temperature, *keys)
    return [x.ravel() for x in arrays]


def main() -> None:
    profiles = 200 if start(__doc__) else 12_000
    height, latitude, angle, temperature, satellite, centre = simulate(profiles)
    by_latitude = Table("latitude", np.arange(-75.0, 76, 30))
    by_temperature = Table("av_temp", np.arange(225.0, 251, 5))
    observed = height, angle, satellite, centre
    models: dict[str, Any] = {
        "NBAM": (gnssro.nbam, nbam, height, latitude, satellite),
        "ECMWF": (gnssro.ecmwf, ecmwf, height, angle),
        "NRL": (gnssro.nrl, nrl, height, latitude, angle),
        "refractivity, NBAM": (gnssro.refractivity, refractivity_nbam, height),
        "refractivity, NCEP": (
            partial(gnssro.refractivity, model="NCEP"),
            refractivity_ncep,
            height,
            latitude,
        ),
    }
    order = np.random.default_rng(2).permutation(len(height))
    for name, table, x in (
        ("latitude", by_latitude, latitude),
        ("temperature", by_temperature, temperature),
    ):
        both = table.native(), table.errors
        models[f"MetOffice by {name}"] = (*both, *observed, x)
        models[f"MetOffice by {name}, shuffled"] = (*both, *(y[order] for y in (*observed, x)))
    rows = []
    for name, (ours, peer, *arrays) in models.items():
        np.testing.assert_allclose(ours(*arrays), peer(*arrays), rtol=1e-9, err_msg=name)
        own = best_time(partial(ours, *arrays), 9)
        ways = partial(peer, *arrays), partial(in_blocks, peer, *arrays)
        other = min(best_time(way, 4) for way in ways)
        rows.append([name, 1e3 * own, 1e3 * other, other / own])
    print(f"σ of {len(height):,} occultation observations, in profiles of {LEVELS}\n")
    print_table(["model", "obserr (ms)", "NumPy (ms)", "NumPy / obserr"], rows)


if __name__ == "__main__":
    main()
