"""Builds the Cython core. Set FEMRWU_DEBUG=1 to turn bounds checks on."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DEBUG = os.environ.get("FEMRWU_DEBUG") == "1"
SHARED = "femrwu._core._cython"
FLAGS = (
    []
    if sys.platform == "win32"
    else ["-O3", "-g" if DEBUG else "-g0", "-fno-math-errno", "-fno-trapping-math"]
)

extensions = [
    Extension(
        f"femrwu._core.{source.stem}",
        [source.as_posix()],
        include_dirs=["femrwu/_core"],
        extra_compile_args=FLAGS,
    )
    for source in sorted(Path("femrwu/_core").glob("*.pyx"))
]
# One copy of Cython's memoryview code for all modules, which halves the time to build them.
extensions.append(Extension(SHARED, [], extra_compile_args=FLAGS))
setup(
    ext_modules=cythonize(
        extensions,
        shared_utility_qualified_name=SHARED,
        build_dir="build/debug" if DEBUG else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": DEBUG,
            "initializedcheck": DEBUG,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
