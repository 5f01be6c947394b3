"""The library's layers, what importing it loads, and its list of public names."""

import ast
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    ["_core"],
    ["equations", "sampling", "quadrature"],
    ["_families"],
    ["kernels", "_engine"],
    ["fredholm", "riemann_hilbert"],
    ["painleve"],
    ["distributions"],
    ["ensembles"],
    ["_roy"],
    ["_migration"],
    ["__init__"],
    ["plotting", "notebook"],
    ["paper"],
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names}
MODULES = sorted(path.relative_to(ROOT) for path in ROOT.glob("rmtlib/**/*.py"))


def part(path):
    return path.parts[1].removesuffix(".py")


def imports(path):
    """Yield the dotted name of everything that a module imports."""
    for node in ast.walk(ast.parse((ROOT / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def own_imports(path):
    names = [(name + ".__init__").split(".") for name in imports(path)]
    return {name[1] if name[1] in LEVELS else "__init__" for name in names if name[0] == "rmtlib"}


@pytest.mark.parametrize("path", MODULES, ids=str)
def test_imports_point_only_downward(path):
    """A bare ``import rmtlib`` counts as the top layer, so nothing can reach through it."""
    others = own_imports(path) - {part(path)}
    assert {name for name in others if LEVELS[name] >= LEVELS[part(path)]} == set()
    by_name = ("importlib", "pkgutil")  # which would hide a dependency in a string
    assert part(path) == "_migration" or not any(name.startswith(by_name) for name in imports(path))
    assert part(path) == "plotting" or not any("matplotlib" in name for name in imports(path))


@pytest.mark.parametrize("path", MODULES, ids=str)
def test_only_a_package_that_most_users_never_need_is_imported_late(path):
    """What is merely slow is named in full where it is used, as ``scipy.integrate.quad``."""
    late = ("mpmath", "tqdm", "IPython")
    tree = ast.parse((ROOT / path).read_text(encoding="utf-8"))
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    for node in (node for function in functions for node in ast.walk(function)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            name = f"{getattr(node, 'module', '')}.{node.names[0].name}".lstrip(".")
            assert name.startswith(late)


def test_importing_loads_nothing_heavy():
    code = "import sys, rmtlib; rmtlib.GUE(3).largest().ppf(0.1); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"matplotlib", "mpmath", "scipy.stats", "scipy.integrate", "tqdm"} & set(loaded)


def test_the_contributing_page_lists_the_layers_from_the_top_down():
    page = (ROOT / "book" / "contributing.md").read_text(encoding="utf-8")
    table = page.partition("## The layers")[2].partition("\n- ")[0]
    levels = [LEVELS[name] for name in re.findall(r"`(\w+)`", table) if name in LEVELS]
    assert set(levels) == set(LEVELS.values()) - {LEVELS["__init__"]}
    assert levels == sorted(levels, reverse=True)


def test_the_api_page_lists_every_public_module_and_each_name_has_a_docstring():
    page = (ROOT / "book" / "api.md").read_text(encoding="utf-8")
    public = {".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in MODULES}
    public = {name for name in public if "._" not in name}
    reexported = {"rmtlib.distributions", "rmtlib.ensembles"}
    assert set(re.findall(r"automodule:: (\S+)", page)) == public - reexported
    for name in public - {"rmtlib.plotting", "rmtlib.paper"}:
        module = importlib.import_module(name)
        assert all(getattr(module, item).__doc__ for item in module.__all__)


def test_the_api_page_shows_every_public_constant():
    """Sphinx leaves out a constant that has no comment of the form ``#:``."""
    page = (ROOT / "book" / "api.md").read_text(encoding="utf-8")
    for name in set(re.findall(r"automodule:: (\S+)", page)) - {"rmtlib.plotting", "rmtlib.paper"}:
        module = importlib.import_module(name)
        commented = re.findall(r"^#:.*\n([\w, ]+)", inspect.getsource(module), re.MULTILINE)
        shown = set(re.findall(r"\w+", " ".join([page, *commented])))
        assert {item for item in module.__all__ if not callable(getattr(module, item))} <= shown


def test_the_api_page_leaves_no_name_out_of_a_list_of_members():
    page = (ROOT / "book" / "api.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"\w+", page))
    choosy = re.findall(r"automodule:: (\S+)\n +:members: \w", page)
    for name in [*choosy, "rmtlib.distributions", "rmtlib.ensembles"]:
        assert set(importlib.import_module(name).__all__) <= listed
