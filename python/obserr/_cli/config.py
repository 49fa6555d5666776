"""Print where this installation keeps the library for C++, C and Fortran hosts.

    cmake -S . -B build -Dobserr_DIR="$(obserr config --cmake-dir)"
    c++ -std=c++17 host.cpp $(obserr config --cflags --libs)

Each option gives one line, in the order of the options.
"""

import argparse
import sys
from pathlib import Path

from obserr._errors import Error

_OPTIONS = {
    "cmake-dir": "the folder for find_package(obserr)",
    "include-dir": "the folder that holds obserr/obserr.hpp and obserr/obserr.h",
    "fortran-source": "the source file of the Fortran module",
    "cflags": "the compiler's flags, for a build without CMake",
    "libs": "the linker's flags, for a build without CMake",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, meaning in _OPTIONS.items():
        parser.add_argument(
            f"--{name}", dest="wanted", action="append_const", const=name, help=meaning
        )


def execute(args: argparse.Namespace) -> int:
    answers = _describe_installation()
    for name in args.wanted or answers:
        print(answers[name] if args.wanted else f"{name}: {answers[name]}")
    return 0


def _describe_installation() -> dict[str, str]:
    from obserr import _core

    # An editable install keeps what was built apart from the Python sources.
    prefix = Path(_core.__file__).parent
    library = prefix / "lib" / "libobserr.a"
    if not library.is_file():
        raise Error(f"{library} does not exist; install obserr with pip, which puts it there")
    runtime = ["-lc++" if sys.platform == "darwin" else "-lstdc++", "-lm", "-pthread"]
    if _core.build_info()["openmp"]:
        runtime.append("-fopenmp")
    return {
        "cmake-dir": str(prefix / "lib" / "cmake" / "obserr"),
        "include-dir": str(prefix / "include"),
        "fortran-source": str(prefix / "share" / "obserr" / "obserr.f90"),
        "cflags": f"-I{prefix / 'include'}",
        "libs": " ".join([str(library), *runtime]),
    }
