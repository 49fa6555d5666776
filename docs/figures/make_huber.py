"""Draw the picture of docs/likelihoods.md from simulated data."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize

import obserr
from obserr.likelihoods import Gaussian, Huber

LIKELIHOODS = {"Gaussian": (Gaussian, "C1"), "Huber, δ = 1.345": (Huber, "C0")}


def main() -> None:
    time = np.linspace(0, 10, 15)
    H = np.column_stack([np.ones_like(time), time])
    truth, R = H @ [280, 0.5], obserr.Diagonal(np.full(time.size, 0.5))
    y = truth + np.random.default_rng(1).normal(0, 0.5, time.size)
    y[-2] -= 10
    z = np.linspace(-6, 6, 121)
    figure, (fits, costs) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    fits.plot(time, y, "k.", label="Simulated observations")
    for name, (make, colour) in LIKELIHOODS.items():
        x = minimize(make(R).objective(y, H), [280, 0], jac=True).x
        fits.plot(time, H @ x, colour, label=name)
        costs.plot(z, [make([[1]]).cost([value]) for value in z], colour, label=name)
    fits.plot(time, truth, "k:", label="Truth")
    fits.set(xlabel="Time (h)", ylabel="Temperature (K)", title="One outlier among 15")
    costs.set(xlabel="Departure / σ", ylabel="J", title="The cost of one observation")
    fits.legend(frameon=False, loc="lower left")
    costs.legend(frameon=False, loc="upper center")
    figure.savefig(Path(__file__).with_name("huber.png"), dpi=80)


if __name__ == "__main__":
    main()
