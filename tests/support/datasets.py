"""Looking at netCDF files with netCDF4 alone."""

import netCDF4
import numpy as np


def stored(path):
    """{place: (dimensions, attributes, raw values)} of every variable, and {place: attributes}."""

    def visit(group):
        yield group.path, {name: group.getncattr(name) for name in group.ncattrs()}
        for name, variable in group.variables.items():
            variable.set_auto_maskandscale(False)
            variable.set_auto_chartostring(False)
            attributes = {key: variable.getncattr(key) for key in variable.ncattrs()}
            place = f"{group.path.rstrip('/')}/{name}"
            yield place, (variable.dimensions, attributes, variable[...])
        for child in group.groups.values():
            yield from visit(child)

    with netCDF4.Dataset(path) as dataset:
        return dict(visit(dataset))


def assert_intact(before, after, but=()):
    """Everything in the file `before`, save the groups in `but`, is the same in `after`."""
    new = stored(after)
    for place, old in stored(before).items():
        if place.split("/")[1] not in but:
            np.testing.assert_equal(new[place], old, err_msg=place)


def floats(path, name):
    """A variable as float64, with NaN for its fill."""
    with netCDF4.Dataset(path) as dataset:
        return np.ma.filled(dataset[name][:].astype(float), np.nan)
