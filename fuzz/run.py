"""Fuzz the MPS, LP and basis readers and writers under AddressSanitizer, UBSan and bounds checks.

    python fuzz/run.py --minutes 30

Needs Linux, clang and `pip install atheris`. A copy of them is built in the work folder, which
also keeps the corpus between runs, and each input that fails. Give such a file to run it again.
"""

import argparse
import bz2
import gzip
import lzma
import os
import shutil
import subprocess
import sys
from pathlib import Path

import atheris

HERE = Path(__file__).resolve().parent
PACKAGE = HERE.parent / "karmarkar_sparse"
# The first byte of an input, as harness.py reads it: the reader; relaxed; then small blocks or a round trip.
CHOICES = {".mps": (4, 12, 23), ".lp": (5, 13, 23), ".bas": (2, 10)}


def build(tree: Path) -> None:
    """Only the readers and writers are compiled, so the package's own imports are left out."""
    package = tree / PACKAGE.name
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("*.so", "__pycache__"), dirs_exist_ok=True)
    for name in ("setup.py", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy2(HERE.parent / name, tree)
    (package / "__init__.py").write_text("")
    for kernel in package.rglob("*.pyx"):
        if kernel.parent.name != "io" and kernel.stem not in ("arena", "arrays", "assembly", "intake", "sparse"):
            kernel.unlink()
    flags = {
        "KARMARKAR_SANITIZE": "1",
        "CC": "clang",
        "LDSHARED": "clang -shared",
        "CFLAGS": "-fsanitize=fuzzer-no-link",
        # Cython's own code adds zero to a null pointer, which clang would report. And unlike GCC, an older clang does
        # not tell the arena that each array needs an allocation of its own.
        "KARMARKAR_CFLAGS": "-fno-delete-null-pointer-checks -D__SANITIZE_ADDRESS__",
    }
    command = [sys.executable, "setup.py", "-q", "build_ext", "--inplace", "--parallel", "1"]
    subprocess.run(command, cwd=tree, env=os.environ | flags, check=True)


def seed(corpus: Path) -> None:
    corpus.mkdir(exist_ok=True)
    for path in (HERE / "seeds").iterdir():
        text, choices = path.read_bytes(), CHOICES[path.suffix]
        for choice in choices:
            (corpus / f"{path.name}-{choice}").write_bytes(bytes([choice]) + text)
        others = gzip.compress(text), bz2.compress(text), lzma.compress(text, preset=0), text.decode().encode("utf-16")
        for k, other in enumerate(others):
            (corpus / f"{path.name}-form{k}").write_bytes(bytes(choices[:1]) + other)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("inputs", nargs="*", type=Path, help="run these inputs once instead of fuzzing")
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--work", type=Path, default=HERE.parent / "build" / "fuzz")
    arguments = parser.parse_args()
    work = arguments.work.resolve()
    build(work / "tree")
    seed(work / "corpus")
    environment = os.environ | {
        "LD_PRELOAD": str(Path(atheris.path()) / "asan_with_fuzzer.so"),
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1",  # Python itself does not free everything
        "PYTHONMALLOC": "malloc",  # so that the sanitizer sees the ends of small buffers
        "PYTHONPATH": str(work / "tree"),
        "OPENBLAS_NUM_THREADS": "1",
    }
    options = [
        f"-max_total_time={max(1, round(60 * arguments.minutes))}",
        f"-dict={HERE / 'keywords.dict'}",
        f"-artifact_prefix={work}/",
        "-max_len=2048",
        "-timeout=60",
        "-malloc_limit_mb=8192",  # an xz header may reserve, without touching, a dictionary of 4 GB
        "-print_final_stats=1",
    ]
    inputs = arguments.inputs or [work / "corpus"]
    return subprocess.run([sys.executable, HERE / "harness.py", *options, *inputs], env=environment).returncode


if __name__ == "__main__":
    sys.exit(main())
