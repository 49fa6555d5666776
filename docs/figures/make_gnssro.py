"""Draw the pictures of docs/gnssro.md: `python docs/figures/make_gnssro.py`."""

import io
import tempfile
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image

from obserr import gnssro

HERE = Path(__file__).resolve().parent
HEIGHT, LATITUDE = np.meshgrid(np.linspace(0, 50e3, 251), np.linspace(-90, 90, 181), indexing="ij")
ANGLE = 0.025 * np.exp(-HEIGHT / 7000)


def simulated_table() -> gnssro.MetOffice:
    """Made-up fractions, larger in the moist tropics and high above the poles."""
    text = "".join(
        f"&GPSRO_ob_error satid=3 origc=94 latitude={latitude} min_error=3e-6 "
        f"heights=0, 10e3, 30e3, 50e3 "
        f"obs_errors={0.24 - abs(latitude) / 400}, 0.015, 0.015, {0.1 + abs(latitude) / 200} /\n"
        for latitude in range(-75, 76, 30)
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.nl"
        path.write_text(text)
        return gnssro.MetOffice.from_namelist(path)


def draw(name: str, panels: dict[str, NDArray[np.float64]], height: str, unit: str) -> None:
    rows = 1 + (len(panels) > 3)
    figure = Figure(
        figsize=(1.2 + 3.1 * len(panels) / rows, 0.4 + 2.9 * rows), layout="constrained"
    )
    grid = figure.subplots(rows, len(panels) // rows, sharex=True, sharey=True)
    steps = 3 * np.log10(list(panels.values()))  # three colours to a decade
    norm = LogNorm(10 ** (np.floor(steps.min()) / 3), 10 ** (np.ceil(steps.max()) / 3))
    colours = colormaps["viridis"].resampled(int(np.ceil(steps.max()) - np.floor(steps.min())))
    for axes, (title, stddev) in zip(grid.flat, panels.items(), strict=True):
        mesh = axes.pcolormesh(LATITUDE, HEIGHT / 1000, stddev, norm=norm, cmap=colours)
        axes.set(title=title, xticks=range(-60, 61, 30))
        axes.set(xlabel="latitude (°)", ylabel=f"{height} (km)")
        axes.label_outer()
    figure.colorbar(mesh, ax=grid, label=f"σ ({unit})")
    figure.savefig(drawn := io.BytesIO(), dpi=80)
    with Image.open(drawn) as picture:
        picture.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(
            HERE / name, optimize=True
        )


def main() -> None:
    met_office = simulated_table().errors(HEIGHT, ANGLE, 3, 94, latitude=LATITUDE)
    bending_angle = {
        "NBAM, EUMETSAT": gnssro.nbam(HEIGHT, LATITUDE, 3),
        "NBAM, COSMIC-2": gnssro.nbam(HEIGHT, LATITUDE, 750),
        "NBAM, other satellites": gnssro.nbam(HEIGHT, LATITUDE, 44),
        "ECMWF": gnssro.ecmwf(HEIGHT, ANGLE),
        "NRL": gnssro.nrl(HEIGHT, LATITUDE, ANGLE),
        "MetOffice, simulated table": met_office,
    }
    draw("gnssro_bending_angle.png", bending_angle, "impact height", "rad")
    refractivity = {name: gnssro.refractivity(HEIGHT, LATITUDE, name) for name in ("NBAM", "NCEP")}
    draw("gnssro_refractivity.png", refractivity, "height", "N-units")


if __name__ == "__main__":
    main()
