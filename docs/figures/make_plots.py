"""Draw the pictures of docs/plots.md from simulated data: `python docs/figures/make_plots.py`."""

import contextlib
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

HERE = Path(__file__).resolve().parent


def obserr(*arguments: str) -> None:
    subprocess.run([sys.executable, "-m", "obserr", *arguments], check=True)


def draw(file: str, name: str, *options: str) -> None:
    """A picture of `file`, in few colours, which keeps the repository small."""
    obserr("plot", file, "-o", name, "--dpi", "80", *options)
    with Image.open(name) as picture:
        picture.convert("RGB").quantize(128).save(HERE / name, optimize=True)


def write_covariances(path: str) -> None:
    """Sixty channels: neighbours are correlated, and so are those of a window band."""
    channels = np.arange(1, 61)
    window = 0.8 * np.exp(-(((channels - 45) / 9) ** 2))
    own = np.sqrt(1 - window**2)
    neighbours = 0.6 ** np.abs(channels[:, None] - channels)
    correlation = np.outer(own, own) * neighbours + np.outer(window, window)
    stddev = 0.3 + 0.5 * window + 0.4 * np.exp(-channels / 8)
    table = np.column_stack([channels, correlation * np.outer(stddev, stddev)])
    header = ",".join(["covariance", *map(str, channels)])
    np.savetxt(path, table, "%.9g", ",", header=header, comments="")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_covariances("R.csv")
        draw("R.csv", "matrix.png", "--units", "K", "--title", "Simulated covariances")
        obserr("demo", ".")
        obserr("diags", "demo.yaml", "--record", "0", "-o", "diags.nc4")
        draw("diags.nc4", "diagnostics.png")
        draw("simulated_sondes_out.nc4", "run.png")


if __name__ == "__main__":
    main()
