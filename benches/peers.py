"""Times `perron_root` beside nalgebra, faer, LAPACK and ARPACK, on the same matrices in one run.

Needs numpy and scipy. The first run builds faer, which takes a few minutes.

    python3 benches/peers.py
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

# One thread each. The BLAS reads this when numpy is imported.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigs

BUDGET_SECONDS = 0.2


def microseconds(solve, root):
    """The fastest of many calls. Each must find the root."""
    best, start = float("inf"), time.perf_counter()
    while time.perf_counter() - start < BUDGET_SECONDS:
        before = time.perf_counter()
        values = solve()
        best = min(best, time.perf_counter() - before)
        assert abs(np.abs(values).max() / root - 1) < 1e-9, "a peer disagrees with perron_root"
    return 1e6 * best


def arpack(matrix, root):
    """ARPACK in its best layout. It needs more than three states."""
    if len(matrix) <= 3:
        return None
    layouts = [matrix, np.ascontiguousarray(matrix)]
    if np.count_nonzero(matrix) < matrix.size / 4:
        layouts = [csr_array(matrix)]
    start = np.ones(len(matrix))
    return min(
        microseconds(lambda: eigs(layout, k=1, v0=start, return_eigenvectors=False), root)
        for layout in layouts
    )


def digits(value):
    if value is None:
        return ""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def main():
    manifest = Path(__file__).parent / "peers" / "Cargo.toml"
    with tempfile.TemporaryDirectory() as folder:
        command = ["cargo", "run", "--quiet", "--release", "--manifest-path", manifest, "--", folder]
        rows = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        print("| Family | States | `perron_root` | nalgebra | faer | LAPACK | ARPACK | Speed-up | Products | Decay rate |")
        print("|---|" + "--:|" * 9)
        for row in rows.splitlines():
            family, size, *numbers = row.split()
            root, ours, product, decay, *peers = map(float, numbers)
            matrix = np.fromfile(Path(folder) / f"{family}-{size}", "<f8")
            matrix = matrix.reshape((int(size), int(size)), order="F")
            peers += [microseconds(lambda: np.linalg.eigvals(matrix), root), arpack(matrix, root)]
            fastest = min(peer for peer in peers if peer is not None)
            cells = map(digits, [ours, *peers, fastest / ours, ours / product, decay])
            print(f"| {family} | {size} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    main()
