from pathlib import Path

import yaml


def observer(
    obsfile,
    simulated=("airTemperature",),
    *,
    name="test",
    channels=None,
    grouping=None,
    output=None,
    filters=None,
    error=None,
):
    """One observer as a dict, which `obserr.run` takes as it is. `obsfile` may be a list."""
    if isinstance(obsfile, list):
        engine = {"type": "H5File", "obsfiles": [str(path) for path in obsfile]}
    else:
        engine = {"type": "H5File", "obsfile": str(obsfile)}
    space = {"name": name, "obsdatain": {"engine": engine}, "simulated variables": list(simulated)}
    if channels is not None:
        space["channels"] = channels
    if grouping is not None:
        space["obsdatain"]["obsgrouping"] = grouping
    if output is not None:
        space["obsdataout"] = {"engine": {"type": "H5File", "obsfile": str(output)}}
    block = {"obs space": space}
    if filters is not None:
        block["obs filters"] = filters
    if error is not None:
        block["obs error"] = error
    return block


def write_yaml(path, *observers, **top):
    """A YAML file of observers; underscores in the other top-level keys become spaces."""
    config = {key.replace("_", " "): value for key, value in top.items()}
    config["observations"] = {"observers": list(observers)}
    Path(path).write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
    return Path(path)
