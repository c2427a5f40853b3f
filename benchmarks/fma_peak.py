"""The machine's peak rate of fused multiply-adds, measured by a loop that does nothing else."""

import ctypes
import functools
import os
import shlex
import subprocess
import tempfile
from pathlib import Path

from benchmarks.conftest import best_time
from pyfar.kernels import active_backend, available_backends
from pyfar.kernels.threads import each

CPP = Path(__file__).parent.parent / "cpp"
FLAGS = {"baseline": [], "avx2": ["-mavx2", "-mfma"], "avx512": ["-mavx512f", "-mfma"]}
SOURCE = """
#include "core/simd.hpp"
using namespace pyfar;
// Twelve independent chains cover the latency of two pipes, and fit in sixteen registers.
extern "C" double spin(long steps, double factor, double* flops) {
  Vec chains[12], total{};
  for (int i = 0; i < 12; ++i) chains[i] = splat(i);
  for (long step = 0; step < steps; ++step) {
#pragma GCC unroll 12
    for (Vec& chain : chains) chain = chain * factor + factor;
  }
  for (Vec chain : chains) total += chain;
  *flops = 2.0 * 12 * kLanes * steps;
  return sum(total);
}
"""


@functools.cache
def _spinner(simd):
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "peak.so")
        command = [*shlex.split(os.environ.get("CXX", "c++")), "-std=c++17", "-O3", *FLAGS[simd]]
        command += ["-ffp-contract=fast", f"-I{CPP}", "-shared", "-fPIC", "-xc++", "-"]
        subprocess.run([*command, "-o", library], input=SOURCE, text=True, check=True)
        return ctypes.CDLL(str(library)).spin


def fma_loop(threads, simd=None):
    """A function that runs the loop once on each of some threads, and the operations in a call."""
    spin = _spinner(simd or active_backend().simd or available_backends()[-1].simd)

    def work(_=None):
        flops = ctypes.c_double()
        spin(ctypes.c_long(20_000_000), ctypes.c_double(0.5), ctypes.byref(flops))
        return flops.value

    return lambda: each(work, range(threads), threads), threads * work()


def fma_peak(threads, simd=None):
    """The peak in FLOP/s, counting two for each lane of an FMA. It takes about half a second.

    The default is the SIMD level in use. Measure it just before the kernel that is compared with
    it, since clocks drift.
    """
    loop, operations = fma_loop(threads, simd)
    return operations / best_time(loop, 5)
