"""Draws flow.png: the flow-dependent model in a simulated vortex."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import obserr

axis = np.arange(-20.0, 20.5, 0.5)
x, y = np.meshgrid(axis, axis)
points, wind = np.column_stack([x.ravel(), y.ravel()]), np.column_stack([-y.ravel(), x.ravel()])
R = obserr.FlowDependent(np.ones(x.size), points, wind, along=6, across=1, calm_speed=8, taper=20)
impulses = sum((x == a) & (y == b) for a, b in ((12, 0), (-9, 9), (0, 0)))

figure = Figure(figsize=(4.8, 3.9), layout="constrained")
axes = figure.subplots()
increment = R.multiply(impulses.ravel()).reshape(x.shape)
shading = axes.contourf(x, y, increment, np.linspace(0, 1.1, 12), cmap="Blues")
axes.quiver(*(values[4::8, 4::8] for values in (x, y, -y, x)), color="0.45", pivot="middle")
axes.set(xlabel="x (km)", ylabel="y (km)", aspect="equal")
figure.colorbar(shading, label="R times three unit impulses")
figure.savefig(Path(__file__).with_name("flow.png"), dpi=90)
