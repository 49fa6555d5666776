import netCDF4
import numpy as np

FLOAT_FILL = np.float32(-3.36879526214505e38)
INT_FILL = -2147483643
NOON = 1704110400  # 2024-01-01T12:00:00Z


def write_obs(path, variables, channels=None, *, metadata=True, attributes=None, compress=False):
    """An IODA file in today's layout from {"Group/name": values}; returns `path`.

    Floats are stored as float32 and integers as int32; NaN and masked entries become the fill.
    Two-dimensional values lie on (Location, Channel). Unless `metadata` is false, latitude,
    longitude and dateTime (NOON) are added where they are not given. `attributes` are by name.
    """
    variables = {name: np.ma.asarray(values) for name, values in variables.items()}
    count = len(next(iter(variables.values())))
    if metadata:
        defaults = {
            "MetaData/latitude": np.linspace(-60, 60, count),
            "MetaData/longitude": np.linspace(0, 100, count),
            "MetaData/dateTime": np.full(count, NOON),
        }
        variables = {name: np.ma.asarray(x) for name, x in defaults.items()} | variables
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.createDimension("Location", count)
        dataset.createVariable("Location", "i4", ("Location",))[:] = np.arange(count)
        if channels is not None:
            dataset.createDimension("Channel", len(channels))
            dataset.createVariable("Channel", "i4", ("Channel",))[:] = channels
        for name, values in variables.items():
            axes = ("Location", "Channel")[: values.ndim]
            if values.dtype.kind in "UO":
                variable = dataset.createVariable(name, str, axes)
                variable[:] = np.asarray(values, object)
            elif name.endswith("/dateTime"):
                variable = dataset.createVariable(name, "i8", axes, fill_value=-(2**63) + 7)
                variable.units = "seconds since 1970-01-01T00:00:00Z"
                variable[:] = values
            else:
                real = values.dtype.kind == "f"
                kind, fill = ("f4", FLOAT_FILL) if real else ("i4", INT_FILL)
                variable = dataset.createVariable(name, kind, axes, fill_value=fill, zlib=compress)
                variable[:] = np.ma.masked_where(np.isnan(values), values) if real else values
            variable.setncatts((attributes or {}).get(name, {}))
    return path


def write_matrix(path, values, labels, kind="correlations", dtype="f4"):
    """UFO's matrix file, with no validation; `kind` is "correlations" or "covariances"."""
    values = np.asarray(values)
    with netCDF4.Dataset(path, "w") as dataset:
        for name, size in zip(("rows", "columns"), values.shape, strict=True):
            dataset.createDimension(name, size)
        if isinstance(labels[0], str):
            dataset.createVariable("variables", str, ("rows",))[:] = np.array(labels, object)
        else:
            dataset.createVariable("channels", "i4", ("rows",))[:] = labels
        dataset.createVariable(f"obserror_{kind}", dtype, ("rows", "columns"))[:] = values
    return path
