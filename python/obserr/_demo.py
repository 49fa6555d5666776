"""The simulated data set of `obserr demo`."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obserr._covariance import CrossVariable, WithinGroup
from obserr._errors import Error
from obserr._formats.atomic import atomic_output
from obserr._formats.ioda import CHANNEL, LOCATION, Field, write_ioda
from obserr._formats.ufo_matrix import write_ufo_matrix
from obserr._matrix import Matrix

_FILES = ("simulated_radiances.nc4", "simulated_sondes.nc4", "simulated_correlations.nc4")
_UNITS = {"latitude": "degrees_north", "longitude": "degrees_east", "pressure": "Pa"}
_LENGTHSCALE = 12000.0
_YAML = """\
# Written by `obserr demo`. The observations are simulated.
time window:
  begin: 2025-01-01T09:00:00Z
  length: PT6H

observations:
  observers:
  - obs space:
      name: simulated radiances
      obsdatain:
        engine:
          type: H5File
          obsfile: {radiances}
      obsdataout:
        engine:
          type: H5File
          obsfile: {radiances_out}
      simulated variables: [brightnessTemperature]
      channels: 1-20
    obs filters:
    - filter: PreQC   # rejects the cloudy channels
    obs error:
      covariance model: cross variable covariances
      input file: {correlations}

  - obs space:
      name: simulated sondes
      obsdatain:
        engine:
          type: H5File
          obsfile: {sondes}
        obsgrouping:
          group variables: [stationIdentification]
          sort variable: pressure
          sort order: descending
      obsdataout:
        engine:
          type: H5File
          obsfile: {sondes_out}
      simulated variables: [airTemperature]
    obs error:
      covariance model: within group covariances
      correlation variable names: [pressure]
      correlation function: gc99
      correlation lengthscale: {lengthscale:g}   # Pa
"""


def write_demo(folder: Path) -> Path:
    """Write the files and return the YAML's path. A YAML that the user has edited is kept."""
    config = folder / "demo.yaml"
    # Outputs are absolute, so that they land in the folder from any working directory.
    outputs = [folder.absolute() / name.replace(".nc4", "_out.nc4") for name in _FILES[:2]]
    text = _YAML.format(
        radiances=_FILES[0],
        sondes=_FILES[1],
        correlations=_FILES[2],
        radiances_out=json.dumps(str(outputs[0]), ensure_ascii=False),
        sondes_out=json.dumps(str(outputs[1]), ensure_ascii=False),
        lengthscale=_LENGTHSCALE,
    ).encode()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if config.exists() and config.read_bytes() != text:
            raise Error(f"{config} exists and is not as the demo writes it; give another folder")
    except OSError as error:
        raise Error(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    rng = np.random.default_rng(1)
    _write_radiances(folder / _FILES[0], folder / _FILES[2], rng)
    _write_sondes(folder / _FILES[1], rng)
    with atomic_output(config) as draft:
        draft.write_bytes(text)
    return config


def _write_radiances(path: Path, matrix_path: Path, rng: np.random.Generator) -> None:
    count, channels = 2000, np.arange(1, 21)
    correlation = 0.75 ** np.abs(channels[:, None] - channels)
    write_ufo_matrix(matrix_path, Matrix(correlation, channels.tolist(), "correlation"))
    stddev = np.tile(np.linspace(0.25, 1.2, len(channels)), (count, 1))
    truth = 215 + 3.5 * channels + rng.normal(0, 4, (count, 1))
    # A cloud hides every channel that peaks below its top.
    cloudy = channels > rng.integers(8, 30, (count, 1))
    errors = CrossVariable(stddev, correlation).sample(1, seed=1)[0]
    values = {"ObsValue": truth + errors - 15 * cloudy, "hofx": truth, "ObsError": stddev}
    variables = {f"{group}/brightnessTemperature": x for group, x in values.items()}
    variables["PreQC/brightnessTemperature"] = cloudy.astype(np.int32)
    _write(path, variables | _places(count, 1, rng), channels)


def _write_sondes(path: Path, rng: np.random.Generator) -> None:
    stations, levels = 60, 40
    pressure = np.tile(np.linspace(100000, 5000, levels), stations)
    pressure = np.round(pressure + rng.uniform(-600, 600, pressure.shape), -1)
    names = np.repeat([f"SIM{number:02}" for number in range(stations)], levels)
    stddev = 0.6 + 1e-5 * np.abs(pressure - 55000)
    truth = np.maximum(288 * (pressure / 101325) ** 0.19, 217)
    errors = WithinGroup(stddev, names, pressure, lengthscale=_LENGTHSCALE).sample(1, seed=2)[0]
    values = {"ObsValue": truth + errors, "hofx": truth, "ObsError": stddev}
    variables = {f"{group}/airTemperature": x for group, x in values.items()}
    variables |= {"MetaData/pressure": pressure, "MetaData/stationIdentification": names}
    _write(path, variables | _places(stations, levels, rng), None)


def _places(count: int, levels: int, rng: np.random.Generator) -> dict[str, NDArray[Any]]:
    places = {
        "latitude": np.degrees(np.arcsin(rng.uniform(-1, 1, count))),
        "longitude": rng.uniform(-180, 180, count),
        "dateTime": np.datetime64("2025-01-01T09:00:01") + rng.integers(0, 6 * 3600, count),
    }
    return {f"MetaData/{name}": np.repeat(values, levels) for name, values in places.items()}


def _write(
    path: Path, variables: dict[str, NDArray[Any]], channels: NDArray[np.int64] | None
) -> None:
    fields = []
    for name, values in variables.items():
        attributes = {"source": "simulated by obserr demo"}
        if values.dtype.kind == "f":
            values = values.astype(np.float32)
            attributes["units"] = _UNITS.get(name.partition("/")[2], "K")
        fields.append(Field(name, (LOCATION, CHANNEL)[: values.ndim], values.copy, attributes))
    with atomic_output(path) as draft:
        write_ioda(draft, fields, len(variables["MetaData/latitude"]), channels)
