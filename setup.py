"""Builds the C++ kernels: one extension module for each SIMD level.

The bindings are compiled once, for the baseline, and linked into every module. Separate modules
keep the linker from handing an AVX copy of an inline function to a processor without AVX.
"""

import hashlib
import os
import shlex
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pybind11
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

COMMON = ["-std=c++17", "-fvisibility=hidden", "-pthread", "-g0", "-Wall", "-Wextra", "-Icpp"]
KERNEL = ["-O3", "-ffp-contract=fast", "-fno-math-errno", "-fno-wrapv", "-Wno-psabi"]
BINDING = ["-O1", "-isystem", pybind11.get_include()]
LEVELS = {"baseline": []}
if sysconfig.get_platform().endswith("x86_64"):
    LEVELS["avx2"] = ["-mavx2", "-mfma"]
    LEVELS["avx512"] = [*LEVELS["avx2"], "-mavx512f", "-mavx512dq", "-mavx512vl", "-mavx512bw"]

EXTRA = shlex.split(os.environ.get("PYFAR_CXXFLAGS", ""))
REQUIRED = bool(os.environ.get("PYFAR_REQUIRE_EXTENSION"))
KERNELS = sorted(Path("cpp/kernels").glob("*.cpp"))
BINDINGS = sorted(Path("cpp/bindings").glob("*.cpp"))


def is_current(target: Path) -> bool:
    """Whether an object file is newer than every file that the compiler read to make it."""
    try:
        inputs = target.with_suffix(".d").read_text().replace("\\\n", " ").split()[1:]
        return all(os.path.getmtime(name) <= target.stat().st_mtime for name in inputs)
    except OSError:
        return False


class BuildKernels(build_ext):
    def run(self) -> None:
        try:
            super().run()
        except (CCompilerError, ExecError, PlatformError, OSError) as error:
            if REQUIRED:
                raise
            self.warn(f"the C++ kernels were not built, so Numba will serve: {error}")

    def build_extensions(self) -> None:
        if self.compiler.compiler_type != "unix":
            raise PlatformError("they need the vector extensions of GCC or Clang")
        recipe = [self.compiler.compiler_so, sysconfig.get_config_var("EXT_SUFFIX")]
        recipe += [COMMON, KERNEL, LEVELS, EXTRA, pybind11.__version__]
        folder = Path("build/objects", hashlib.sha256(repr(recipe).encode()).hexdigest()[:12])
        folder.mkdir(parents=True, exist_ok=True)

        # pybind11's headers are most of a binding's compile time, so all share one unit.
        unit = Path("build/bindings.cpp")
        text = "".join(f'#include "bindings/{path.name}"\n' for path in BINDINGS)
        if not unit.exists() or unit.read_text() != text:
            unit.write_text(text)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            shared = pool.submit(self.compile, unit, folder, BINDING)
            jobs = {
                level: [
                    pool.submit(self.compile, path, folder / level, KERNEL + flags)
                    for path in KERNELS
                ]
                for level, flags in LEVELS.items()
            }
        for extension in self.extensions:
            objects = [job.result() for job in [shared, *jobs[extension.name.rpartition("_")[2]]]]
            self.compiler.link_shared_object(
                objects,
                self.get_ext_fullpath(extension.name),
                extra_postargs=["-pthread", *EXTRA],
                target_lang="c++",
            )

    def compile(self, source: Path, folder: Path, flags: list[str]) -> str:
        (target,) = self.compiler.object_filenames([str(source)], output_dir=str(folder))
        if not is_current(Path(target)):
            Path(target).parent.mkdir(parents=True, exist_ok=True)
            flags = [*COMMON, *flags, *EXTRA, "-MMD"]
            self.compiler.compile([str(source)], output_dir=str(folder), extra_postargs=flags)
        return target


setup(
    ext_modules=[
        Extension(f"pyfar.kernels._{level}", [str(p) for p in KERNELS], optional=not REQUIRED)
        for level in LEVELS
    ],
    cmdclass={"build_ext": BuildKernels},
)
