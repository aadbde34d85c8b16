import os
import subprocess
import sys

from tests.support import ROOT


def test_kernels_compiled_for_a_generic_processor_are_as_exact(cache):
    """That target has no AVX, no fused multiply-add, and vectors of 128 bits."""
    kernels = cache.mkdir("generic-kernels")
    environment = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(kernels)}
    files = [ROOT / "tests/controller" / f"test_{name}.py" for name in ("retina", "search", "continuous")]
    command = [sys.executable, "-m", "pytest", "-pno:cacheprovider", "-k", "reference or threshold or bound", *files]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    indexes = list(kernels.rglob("*.nbi"))  # Some may be left from earlier sources, so one alone shows nothing.
    assert indexes
    assert all(b"generic" in index.read_bytes() for index in indexes)
