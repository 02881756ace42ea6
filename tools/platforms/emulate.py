"""Build the package for another system, and run its tests there under emulation. Needs Linux on x86-64.

    python tools/platforms/emulate.py windows [PYTEST ARGUMENTS]    under Wine
    python tools/platforms/emulate.py arm [PYTEST ARGUMENTS]        Linux on AArch64, under QEMU

The compiler is the clang in the `ziglang` wheel. The interpreter is conda-forge's, which `micromamba` fetches, and the
libraries are that system's own wheels. All is kept in build/emulated.
`windows` needs Debian's wine and wine64, and `arm` its qemu-user and libc6-dev-arm64-cross.
"""

import argparse
import os
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from abc import ABC, abstractmethod
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import ziglang
from setuptools import Extension

ROOT = Path(__file__).resolve().parents[2]
ZIG = Path(ziglang.__file__).with_name("zig")
PYTHON = "3.13"  # before it, Dask waits for a coarse tick of Windows's clock, which Wine's never gives
EXTRAS = ("test", "plot", "pulp", "pyomo", "optlang")


def run(*command: str | Path, **options: object) -> None:
    subprocess.run(command, check=True, **options)


class System(ABC):
    """`prefix` holds its Python, and `tree` a copy of the project with the modules compiled for it."""

    conda_platform: str
    wheel_platforms: tuple[str, ...]
    module_suffix: str
    site_packages: Path

    def __init__(self, home: Path) -> None:
        self.home, self.prefix, self.tree = home, home / "python", home / "project"

    @abstractmethod
    def adapt(self) -> None:
        """Make the new interpreter fit for the emulator."""

    @abstractmethod
    def compiler_flags(self) -> list[str | Path]: ...

    @abstractmethod
    def pytest(self, arguments: list[str], environment: dict[str, str]) -> int: ...

    def install(self) -> None:
        platform = ["--channel", "conda-forge", "--platform", self.conda_platform]
        run("micromamba", "create", "--quiet", "--yes", "--prefix", self.prefix, *platform, f"python={PYTHON}")
        project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
        wanted = [each for extra in EXTRAS for each in project["optional-dependencies"][extra]]
        wanted += [*project["dependencies"], "colorama"]  # pip judges markers by this system, and would leave it out
        tags = [f"--platform={tag}" for tag in self.wheel_platforms]
        options = ["--quiet", "--no-compile", "--only-binary=:all:", f"--python-version={PYTHON}", *tags]
        run(sys.executable, "-m", "pip", "install", *options, "--target", self.site_packages, *wanted)
        self.adapt()


class Windows(System):
    conda_platform, wheel_platforms, module_suffix = "win-64", ("win_amd64",), ".pyd"

    def __init__(self, home: Path) -> None:
        super().__init__(home)
        self.site_packages = self.prefix / "Lib" / "site-packages"

    def adapt(self) -> None:
        shutil.rmtree(self.prefix / "lib", ignore_errors=True)  # micromamba's place for pip would hide `Lib`
        # Wine 8 aborts in both, and Python does without either.
        shim = "import sys, _winapi\nsys.modules['_wmi'] = None\ndel _winapi.CopyFile2\n"
        (self.site_packages / "sitecustomize.py").write_text(shim)
        (self.site_packages / "project.pth").write_text("P:\\project\n")

    def compiler_flags(self) -> list[str | Path]:
        library = self.prefix / "libs" / f"python{PYTHON.replace('.', '')}.lib"
        return ["-target", "x86_64-windows-gnu", "-DMS_WIN64", "-I", self.prefix / "include", library]

    def pytest(self, arguments: list[str], environment: dict[str, str]) -> int:
        if "KARMARKAR_LP_DATA" in environment:
            environment["KARMARKAR_LP_DATA"] = f"Z:{environment['KARMARKAR_LP_DATA']}"
        environment["WINEDLLOVERRIDES"] = "ucrtbase=n,b;winedbg.exe=d"  # Microsoft's C library, and no debugger
        environment |= {"WINEDEBUG": "-all", "WINEPATH": "P:\\python\\Library\\bin"}
        # Wine's folder links to the root of the file system, where any search of the checkout would follow it.
        with TemporaryDirectory() as environment["WINEPREFIX"]:
            try:
                run("wine", "winecfg", "-v", "win10", env=environment)
                Path(environment["WINEPREFIX"], "dosdevices", "p:").symlink_to(self.home)  # a drive without \proc
                return self._relay(["wine", "P:\\python\\python.exe", "-m", "pytest", *arguments], environment)
            finally:
                subprocess.run(["wineserver", "--kill"], env=environment)

    def _relay(self, command: list[str], environment: dict[str, str]) -> int:
        """Python does not start under Wine with a file for a standard stream."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, cwd=self.tree, env=environment, **pipes) as process:
            while block := process.stdout.read1():
                os.write(sys.stdout.fileno(), block)
        return process.returncode


class Arm(System):
    conda_platform, module_suffix = "linux-aarch64", ".so"
    wheel_platforms = ("manylinux_2_28_aarch64", "manylinux2014_aarch64")
    LEFT_OUT = (
        # QEMU ignores limits on memory, and its own would count as the package's.
        "tests/test_memory.py",
        "tests/linalg/test_memory.py",
        "tests/linalg/test_threads.py::test_a_team_makes_do_with_the_threads_that_start",
        # It does not follow into another ARM program, here PuLP's CBC.
        "tests/interfaces/test_pulp.py::test_duals_and_slacks_have_the_signs_of_the_default_solver",
        "tests/io/test_basis_files.py::test_cbc_and_we_read_each_other",
        # QEMU 7.2 itself may abort when a forked child starts a thread.
        "tests/test_concurrency.py::test_processes_work_after_a_threaded_solve[fork]",
    )

    def __init__(self, home: Path) -> None:
        super().__init__(home)
        self.site_packages = self.prefix / "lib" / f"python{PYTHON}" / "site-packages"
        self.python = self.prefix / "bin" / "emulated-python"

    def adapt(self) -> None:
        """A script stands in as `sys.executable`, so that the tests can start further interpreters."""
        real = self.python.with_name(f"python{PYTHON}")
        command = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", "-0", str(self.python), str(real)]
        self.python.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        self.python.chmod(0o755)
        (self.site_packages / "project.pth").write_text(f"{self.tree}\n")

    def compiler_flags(self) -> list[str | Path]:
        return ["-target", "aarch64-linux-gnu", "-fPIC", "-I", self.prefix / "include" / f"python{PYTHON}"]

    def pytest(self, arguments: list[str], environment: dict[str, str]) -> int:
        command = [self.python, "-m", "pytest", *(f"--deselect={test}" for test in self.LEFT_OUT), *arguments]
        return subprocess.run(command, cwd=self.tree, env=environment).returncode


def copy_project(tree: Path) -> None:
    for stale in tree.rglob("*.py"):
        stale.unlink()
    listed = subprocess.check_output(["git", "ls-files", "--cached", "--others", "--exclude-standard"], text=True)
    for path in filter(Path.exists, map(Path, listed.splitlines())):
        (tree / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(path, tree / path)


def translated_modules() -> list[Extension]:
    """As `setup.py` would compile them, from the C that it has Cython write."""
    with mock.patch("setuptools.setup") as setup:
        runpy.run_path("setup.py")
    return setup.call_args.kwargs["ext_modules"]


def compile_module(system: System, module: Extension) -> None:
    built = system.tree / (module.name.replace(".", "/") + system.module_suffix)
    if built.exists() and os.path.getmtime(built) > max(map(os.path.getmtime, module.sources + module.depends)):
        return
    folders = [system.site_packages / "numpy" / "_core" / "include", *module.include_dirs]
    flags = [*(f"-I{folder}" for folder in folders), *(f"-D{name}={value}" for name, value in module.define_macros)]
    flags += [*module.extra_compile_args, "-mcpu=baseline", "-DNDEBUG", "-w", "-shared"]
    run(ZIG, "cc", *module.sources, *system.compiler_flags(), *flags, "-o", built)


def main() -> int:
    systems = {"windows": Windows, "arm": Arm}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("system", choices=systems)
    chosen, for_pytest = parser.parse_known_args()
    os.chdir(ROOT)
    system = systems[chosen.system](ROOT / "build" / "emulated" / chosen.system)
    if not (installed := system.home / "installed").exists():
        shutil.rmtree(system.home, ignore_errors=True)
        system.install()
        installed.touch()
    copy_project(system.tree)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(partial(compile_module, system), translated_modules()))
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    return system.pytest(["--ignore=tests/cluster", *for_pytest], environment)


if __name__ == "__main__":
    sys.exit(main())
