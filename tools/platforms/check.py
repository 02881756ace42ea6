"""Check the compiled code for the systems that it is not being built on. Needs Linux and the `ziglang` wheel.

    python tools/platforms/check.py headers    compile every module against the headers of Windows, macOS and ARM Linux
    python tools/platforms/check.py kernels    test the vector kernels here, and the NEON ones under qemu-aarch64

`headers` checks syntax and types, and makes no code. Any warning fails it.
`kernels` needs Debian's qemu-user, gcc-aarch64-linux-gnu and libc6-dev-arm64-cross.
"""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy
import ziglang

HERE = Path(__file__).resolve().parent
KERNELS = Path("karmarkar_sparse/_ext")
GENERATED = Path("build/cython")
ZIG = str(Path(ziglang.__file__).with_name("zig"))
ARM_GCC = "aarch64-linux-gnu-gcc"

WINDOWS = "x86_64-windows-gnu"
TARGETS = (WINDOWS, "aarch64-macos", "x86_64-macos", "aarch64-linux-gnu")
WARNINGS = ["-Wall", "-Wno-unused", "-Wshorten-64-to-32", "-Wtautological-unsigned-char-zero-compare"]
# What GCC and clang take and MSVC does not.
EXTENSIONS = ["-Wvla", "-Wgnu", "-Wpointer-arith", "-Wzero-length-array", "-Wc23-extensions"]
GCC_BUILTIN = re.compile(r"\b__(?:builtin|atomic|sync)_\w+")
DIAGNOSTIC = re.compile(r"^.*\b(?:error|warning): .*", re.MULTILINE)
# Narrowing to an index is meant. Narrowing to `long` happens only on Windows, where that has 32 bits.
MEANT_NARROWING = re.compile(r"(?!.* to '(?:unsigned )?long').*\[-Wshorten-64-to-32\]")

# Each is sound on Linux. If one passes for Windows, the check has gone blind.
WINDOWS_FAULTS = (
    "struct Step { double far; }; double f(struct Step s) { return s.far; }",
    "struct Step { double near; }; double f(struct Step s) { return s.near; }",
    "enum { IN, OUT };",
    "long f(int64_t position) { return position; }",
    "int64_t f(void) { return 1L << 40; }",
    "void f(int count) { double room[count]; }",
    "void* f(void* start) { return start + 1; }",
    "int f(void) { return ({ 1; }); }",
    "__attribute__((aligned(64))) double room[8];",
    "int f(uint64_t word) { return __builtin_ctzll(word); }",
    "__int128 wide;",
    "#include <sys/mman.h>",
)


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True)


def output_of(*command: str | Path) -> str:
    done = run(*command)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done.stdout + done.stderr


def copy_python_headers(folder: Path) -> None:
    """Python's and NumPy's, without what they say of this system."""
    shutil.copytree(sysconfig.get_path("include"), folder)
    shutil.copy(HERE / "pyconfig.h", folder)
    shutil.copytree(numpy.get_include(), folder, dirs_exist_ok=True)
    config = folder / "numpy" / "_numpyconfig.h"
    text = re.sub(r"#define NPY_HAVE_ENDIAN_H.*|(?<=#define NPY_VISIBILITY_HIDDEN).*", "", config.read_text())
    config.write_text(re.sub(r"(?<=#define NPY_SIZEOF_LONG ).*", "SIZEOF_LONG", text))


def compiler_for(target: str, scratch: Path) -> list[str]:
    """Zig's clang with the target's headers. What all modules include is parsed once."""
    first = HERE / "windows_first.h" if target == WINDOWS else scratch / "python" / "Python.h"
    (scratch / "empty.c").touch()
    plan = run(ZIG, "cc", "-target", target, "-E", "-###", scratch / "empty.c").stderr
    words = shlex.split(plan.partition('"-cc1"')[2].splitlines()[0])
    system = [word for pair in pairwise(words) if pair[0] in ("-isystem", "-D") for word in pair]
    command = [ZIG, "clang", "-target", words[words.index("-triple") + 1], "-nostdinc", *system, *WARNINGS]
    command += ["-isystem", str(scratch / "python"), "-I", str(KERNELS)]
    command.append("-DNPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION")
    if target == WINDOWS:
        command += ["-fms-extensions", *EXTENSIONS]
    parsed = str(scratch / f"{target}.pch")
    output_of(*command, "-w", "-x", "c-header", first, "-o", parsed)
    command += ["-include-pch", parsed, "-fsyntax-only", "-fno-caret-diagnostics"]
    if target == WINDOWS:
        command += ["-include", str(HERE / "as_msvc.h"), "-include", str(scratch / "builtins.h")]
    return command


def faults(compiler: list[str], source: Path) -> list[str]:
    done = run(*compiler, source)
    found = [line for line in DIAGNOSTIC.findall(done.stderr) if not MEANT_NARROWING.match(line)]
    return found or ([f"{source}: the compiler ended with {done.returncode}"] if done.returncode else [])


def require_sight(compiler: list[str], scratch: Path) -> None:
    sample = scratch / "sample.c"
    for code in ("struct Step { double distant; };", *WINDOWS_FAULTS):
        sample.write_text(f"{code}\n")
        if bool(found := faults(compiler, sample)) != (code in WINDOWS_FAULTS):
            sys.exit(f"the check for Windows misjudges `{code}`: {found}")


def check_headers(scratch: Path) -> None:
    output_of(sys.executable, "setup.py", "--name")  # brings Cython's output up to date
    sources = [GENERATED / path.with_suffix(".c") for path in sorted(KERNELS.rglob("*.pyx"))]
    sources.append(GENERATED / KERNELS / "_cython_runtime.c")
    copy_python_headers(scratch / "python")
    texts = (path.read_text("utf-8") for pattern in ("*.h", "*.pyx", "*.px?") for path in KERNELS.rglob(pattern))
    builtins = {name for text in (*texts, *WINDOWS_FAULTS) for name in GCC_BUILTIN.findall(text)}
    (scratch / "builtins.h").write_text(f"#pragma GCC poison {' '.join(builtins)}\n")
    failed = False
    for target in TARGETS:
        compiler = compiler_for(target, scratch)
        if target == WINDOWS:
            require_sight(compiler, scratch)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            found = dict.fromkeys(chain.from_iterable(pool.map(partial(faults, compiler), sources)))
        print(f"{target}: {len(sources)} modules, {len(found)} faults", *found, sep="\n")
        failed |= bool(found)
    sys.exit(failed)


def check_kernels(scratch: Path) -> None:
    compiled, program = scratch / "test.o", scratch / "test"
    arguments = ["-O1", "-I", KERNELS, "-c", HERE / "kernels_test.c", "-o", compiled]
    output_of("cc", *arguments)
    output_of("cc", compiled, "-o", program)
    print("passed here:", *output_of(program).split())
    # Wheels for ARM are built by GCC on Linux, and by clang on macOS. Zig could link too, but would first build a libc.
    for name, compiler in {"GCC": [ARM_GCC], "clang": [ZIG, "cc", "-target", "aarch64-linux-gnu"]}.items():
        output_of(*compiler, *arguments)
        output_of(ARM_GCC, "-static", compiled, "-o", program)
        passed = output_of("qemu-aarch64", program).split()
        print(f"passed on AArch64, built by {name}:", *passed)
        if "neon" not in passed:
            sys.exit("the NEON kernels were not chosen")


if __name__ == "__main__":
    checks = {"headers": check_headers, "kernels": check_kernels}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("check", choices=checks)
    os.chdir(HERE.parents[1])
    with TemporaryDirectory() as folder:
        checks[parser.parse_args().check](Path(folder))
