"""The public names and signatures are those in public_api.txt. A line may be added there, but not changed."""

import dataclasses
import enum
import inspect
import subprocess
import sys
from pathlib import Path

import karmarkar_sparse as ks


def signature(function):
    found = inspect.signature(function)
    parameters = [parameter.replace(annotation=parameter.empty) for parameter in found.parameters.values()]
    return str(found.replace(parameters=parameters, return_annotation=found.empty))


def describe(name, value):
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from describe(f"{name}.{member}", getattr(value, member))
    elif inspect.isfunction(value):
        yield name + signature(value)
    elif not inspect.isclass(value):
        yield name
    elif issubclass(value, enum.Enum):
        yield from (f"{name}.{member} = {item.value!r}" for member, item in value.__members__.items())
    else:
        yield name + (signature(value) if value in (ks.Problem, ks.Model, ks.Basis, ks.ReadLimits) else "")
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        for member in sorted({*fields, *vars(value)}):
            if not member.startswith("_"):
                yield from describe(f"{name}.{member}", vars(value).get(member))


def test_the_public_interface_is_the_recorded_one():
    assert list(describe("ks", ks)) == Path(__file__).with_name("public_api.txt").read_text().splitlines()


def test_importing_and_a_small_solve_load_nothing_optional():
    code = "import sys, scipy.sparse; before = set(sys.modules); import karmarkar_sparse as ks; "
    code += "ks.solve(ks.Problem([2, 3], [[1, 2], [3, 1]], 4)); print(*sys.modules.keys() - before)"
    loaded = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout.split()
    optional = [
        "cvxpy",
        "highspy",
        "linopy",
        "matplotlib",
        "pandas",
        "pulp",
        "pyomo",
        "rich",
        "scipy.linalg",
        "scipy.optimize",
        "sksparse",
    ]
    assert [name for name in optional if name in loaded] == []
