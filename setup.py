"""Compile every Cython module under karmarkar_sparse/_ext.

KARMARKAR_SANITIZE=1 builds with assertions, bounds checks, AddressSanitizer and UBSan.
KARMARKAR_CFLAGS holds flags for the compiler that come last, and so override those here.
KARMARKAR_SANITIZE=thread builds only the modules that share work among threads, with assertions and ThreadSanitizer.
"""

import multiprocessing
import os
import sys
from pathlib import Path

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("karmarkar_sparse/_ext")
NUMPY_KERNEL = KERNELS / "core" / "arrays.pyx"  # built against NumPy 2, it also runs with NumPy 1
# Cython's memoryview support is compiled once, not into each module: it halves build time and wheel size.
SHARED_RUNTIME = "karmarkar_sparse._ext._cython_runtime"
SANITIZE = os.environ.get("KARMARKAR_SANITIZE") == "1"
SANITIZE_THREADS = os.environ.get("KARMARKAR_SANITIZE") == "thread"
THREADED_FOLDERS = ("core", "ordering", "cholesky", "newton")
JOBS = os.cpu_count() or 1
# A worker that is not forked would run this script again, so elsewhere Cython translates one module at a time.
CYTHON_JOBS = JOBS if multiprocessing.get_all_start_methods()[0] == "fork" else 0

if sys.platform == "win32":
    compile_flags, link_flags = ["/O2", "/utf-8"], []  # MSVC would read the headers in the locale's encoding
elif SANITIZE:
    link_flags = ["-fsanitize=address,undefined"]
    compile_flags = [*link_flags, "-O1", "-g1", "-fno-sanitize-recover=undefined", "-fno-wrapv"]
elif SANITIZE_THREADS:
    link_flags = ["-fsanitize=thread"]
    compile_flags = [*link_flags, "-O1", "-g1", "-fno-wrapv"]
else:
    # Python's own -fwrapv keeps loops over 32-bit indices from being vectorised.
    compile_flags, link_flags = ["-O3", "-g0", "-fno-wrapv", "-fno-math-errno", "-fno-trapping-math"], []
if sys.platform != "win32":
    # Compilers would fuse products with sums unasked, and so round otherwise than the code is tested with.
    compile_flags += ["-ffp-contract=off", "-fopenmp-simd"]
compile_flags += os.environ.get("KARMARKAR_CFLAGS", "").split()


def extension(name: str, sources: list[str], headers: list[str]) -> Extension:
    return Extension(
        name,
        sources,
        depends=headers,
        include_dirs=[str(KERNELS)],
        define_macros=[("KS_ASSERTING", "1")] if SANITIZE or SANITIZE_THREADS else [],
        extra_compile_args=compile_flags,
        extra_link_args=link_flags,
    )


def kernel(source: Path) -> Extension:
    headers = sorted({str(header) for folder in (source.parent, KERNELS / "core") for header in folder.glob("*.h")})
    module = extension(".".join(source.with_suffix("").parts), [str(source)], headers)
    if source == NUMPY_KERNEL:
        module.include_dirs.append(numpy.get_include())
        module.define_macros.append(("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION"))
    return module


runtime_source = SHARED_RUNTIME.replace(".", "/") + ".c"
sources = [path for path in KERNELS.rglob("*.pyx") if not SANITIZE_THREADS or path.parent.name in THREADED_FOLDERS]
setup(
    ext_modules=cythonize(
        [extension(SHARED_RUNTIME, [runtime_source], []), *map(kernel, sorted(sources))],
        build_dir="build/cython-checked" if SANITIZE else "build/cython",
        nthreads=CYTHON_JOBS,
        shared_utility_qualified_name=SHARED_RUNTIME,
        compiler_directives={
            "language_level": 3,
            "boundscheck": SANITIZE,
            "initializedcheck": SANITIZE,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": JOBS}},
)
