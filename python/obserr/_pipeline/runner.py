"""Running every observer of a configuration."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from pathlib import Path

from obserr._config import Config, RunOptions, load_config
from obserr._errors import Error
from obserr._formats.atomic import atomic_output
from obserr._pipeline.observer import Progress, Result, run_observer
from obserr._pipeline.plan import Job, plan_jobs


def run(
    path_or_dict: Config,
    hofx: str | None = None,
    match_ufo: bool = False,
    *,
    perturb: int | None = None,
    strict: bool = False,
    skip_unsupported: bool = False,
    explain: int | None = None,
) -> list[Result]:
    """Do what `obserr run` does, and return one `Result` for each observer.

    `path_or_dict` is the path of a JEDI YAML file, or its contents as a dict. The other arguments
    are the command's options. Warnings are listed in each summary and go to the logger "obserr".
    """
    if hofx is not None and not isinstance(hofx, str):
        raise Error(f"hofx must be the name of a group, not {hofx!r}")
    seed, row = _whole("perturb", perturb, "the seed"), _whole("explain", explain, "the row")
    options = RunOptions(hofx, seed, strict, match_ufo, skip_unsupported, row)
    results: list[Result] = []
    run_all(path_or_dict, options, results.append)
    for result in results:
        for text in result.summary["warnings"]:
            logging.getLogger("obserr").warning("%s: %s", result.name, text)
    return results


def run_all(
    config: Config,
    options: RunOptions,
    receive: Callable[[Result], None],
    progress: Progress = lambda _: None,
    *,
    observe: Callable[[Job, RunOptions, Path | None, Progress], Result | None] = run_observer,
    drafting: Callable[[Path], AbstractContextManager[Path]] = atomic_output,
) -> None:
    """Hand each observer's result to `receive`. The outputs appear only once all have succeeded."""
    jobs = plan_jobs(load_config(config), options)
    sizes = []
    with ExitStack() as outputs:
        for job in jobs:
            name, path = job.space.name, job.space.output
            draft = outputs.enter_context(drafting(path)) if path else None
            label = f"{name} ({job.index + 1}/{len(jobs)})" if len(jobs) > 1 else name
            with _naming(name):
                if result := observe(job, options, draft, partial(_step, progress, label)):
                    sizes.append(result.obs.total)
                    receive(result)
                del result  # before the next observer needs the memory
        row = options.explain
        if row is not None and len(sizes) == len(jobs) and not 0 <= row < max(sizes):
            raise Error(
                f"there is no row {row} to explain: rows count from 0, and no observer has more "
                f"than {max(sizes):,}"
            )


def _whole(name: str, value: int | None, meaning: str) -> int | None:
    if value is not None and not hasattr(value, "__index__"):
        raise Error(f"{name} must be a whole number, {meaning}, not {value!r}")
    return None if value is None else int(value)


def _step(progress: Progress, label: str, step: str) -> None:
    progress(f"{label}: {step}")


@contextmanager
def _naming(observer: str) -> Iterator[None]:
    try:
        yield
    except Error as error:
        error.args = (f"{observer}: {error}", *error.args[1:])
        raise
