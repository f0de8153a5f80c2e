"""Build each src_c/NAME.pyx into pymbcw._kernels.NAME, and install r_compat/ inside the package.

PYMBCW_SANITIZE=1 builds with AddressSanitizer and bounds checks (`make sanitize`).
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

SANITIZE = os.environ.get("PYMBCW_SANITIZE") == "1"
SOURCES = Path("src_c")


class BuildKernels(build_ext):
    """The flags follow the compiler, not the system: Windows has MinGW as well as MSVC."""

    def build_extensions(self) -> None:
        # No -march and no -ffast-math: wider vectors come from run-time dispatch (src_c/vector.h).
        if self.compiler.compiler_type == "msvc":
            flags = ["/O2"]
        elif SANITIZE:
            flags = ["-O1", "-g", "-fopenmp-simd", "-fsanitize=address", "-DPYMBCW_NO_DISPATCH"]
        else:
            flags = ["-O3", "-g0", "-fopenmp-simd", "-fno-math-errno"]
        for extension in self.extensions:
            extension.extra_compile_args = flags
        super().build_extensions()


extensions = [
    Extension(
        f"pymbcw._kernels.{source.stem}",
        [source.as_posix()],
        include_dirs=[str(SOURCES)],
        depends=[header.as_posix() for header in SOURCES.glob("*.h")],
        extra_link_args=["-fsanitize=address"] if SANITIZE else [],
    )
    for source in sorted(SOURCES.glob("*.pyx"))
]

setup(
    packages=[*find_packages(include=["pymbcw*"]), "pymbcw.r_compat"],
    package_dir={"pymbcw": "pymbcw", "pymbcw.r_compat": "r_compat"},
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython-checked" if SANITIZE else "build/cython",
        include_path=[str(SOURCES)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
        },
    ),
    cmdclass={"build_ext": BuildKernels},
    options={"build_ext": {"parallel": min(os.cpu_count() or 1, 4)}},
)
