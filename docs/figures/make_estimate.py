"""Draw the picture of docs/estimation.md, from simulated data."""

import contextlib
import tempfile

import numpy as np
from make_plots import draw

from obserr.estimation import Sums


def main() -> None:
    """Forty channels under cloud, at few enough locations for the noise to show."""
    rng, channels = np.random.default_rng(0), np.arange(40)
    stddev = 0.3 + 0.4 * np.exp(-channels / 12)
    r = 0.85 ** np.abs(channels[:, None] - channels) * np.outer(stddev, stddev)
    total = r + 0.05 * np.eye(40)
    omb = rng.multivariate_normal(np.zeros(40), total, 400, method="cholesky")
    oma = omb @ np.linalg.solve(total, r)
    omb[channels < rng.integers(-5, 25, (400, 1))] = np.nan
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Sums().add(omb, oma, stddev=stddev).save("simulated.sums")
        draw("simulated.sums", "estimate.png")


if __name__ == "__main__":
    main()
