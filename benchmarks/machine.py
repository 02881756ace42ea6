"""What a measurement was taken on, and the memory that this process holds."""

import ctypes
import os
import platform
import sys
from pathlib import Path

RESET_PEAK = "5"  # see proc(5), under clear_refs


def processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def describe() -> str:
    model = _system_field("cpuinfo", "model name") or platform.processor() or platform.machine()
    return f"{model}, {processors()} cores, {platform.system()}, Python {platform.python_version()}"


def peak_bytes() -> int:
    """The most resident memory so far."""
    # On Linux, getrusage would count the peak of the parent too.
    if peak := _system_field("self/status", "VmHWM"):
        return 1024 * int(peak.split()[0])
    if sys.platform != "darwin":
        raise NotImplementedError("peak memory is measured only on Linux and macOS")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def restart_peak() -> int:
    """The peak, after Linux has forgotten earlier ones and taken back the free heap. Either would hide a rise."""
    if sys.platform == "linux":
        if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
            trim(0)
        Path("/proc/self/clear_refs").write_text(RESET_PEAK)
    return peak_bytes()


def _system_field(file: str, key: str) -> str | None:
    path = Path("/proc", file)
    lines = path.read_text().splitlines() if path.exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(key)), None)
