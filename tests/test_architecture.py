"""Imports run one way, in the order that docs/architecture.md gives."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import bapla

PACKAGE = Path(bapla.__file__).parent
CHECKOUT = Path(__file__).parents[1]
MANUAL = (CHECKOUT / "docs" / "architecture.md").read_text(encoding="utf-8")
PACKAGES = MANUAL.partition("\n## Packages")[2].partition("\n## ")[0]
ROWS = re.findall(r"^\| (`.*?) \|", PACKAGES, re.MULTILINE)
ORDER = [name for row in ROWS for name in re.findall(r"`(\w+)", row)]


def imports():
    """(importer, imported), as the parts of their names below bapla, from anywhere in a file."""
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for alias in node.names:
                    top, *parts = (prefix + alias.name).split(".")
                    if top == "bapla" and parts != ["__version__"]:
                        yield path.relative_to(PACKAGE).with_suffix("").parts, tuple(parts)


def test_the_manual_lists_every_package():
    present = {
        path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")
    }
    assert sorted(present - {"__init__", "__main__"}) == sorted(ORDER)


def test_every_file_and_function_that_the_manual_names_is_there():
    def locate(path):
        is_outside = path.startswith(("src/", "workflow/", "tests/", "results/"))
        return (CHECKOUT if is_outside else PACKAGE) / path

    paths = re.findall(r"[` ]([a-z_/]+(?:\.pyi?|\.smk|/))[` \n]", MANUAL)
    assert len(paths) > 50
    assert [path for path in paths if not locate(path).exists()] == []
    for name, path in re.findall(r"`(\w+)` (?:in|from) `([\w/]+\.\w+)`", MANUAL):
        assert re.search(rf"\b{name}\b", locate(path).read_text(encoding="utf-8")), name


def test_no_package_imports_from_a_later_one():
    rank = {name: index for index, name in enumerate([*ORDER, "__init__", "__main__"])}
    # The public names count as last: through them, anything could be reached.
    backwards = [(a, b) for a, b in imports() if rank.get(b[0] if b else "", 99) > rank[a[0]]]
    assert backwards == []


def test_only_models_and_sources_reach_what_is_particular_to_them():
    users = {
        ("lasso",): {"simulation"},
        ("timing",): {"analysis"},
        ("io", "nwb"): {"io", "pipeline"},
        ("io", "phy"): set(),
        # The config finds these by name.
        ("lasso", "model"): set(),
        ("timing", "model"): set(),
        ("io", "nwb", "source"): set(),
        ("io", "phy", "source"): set(),
    }
    found = list(imports())
    for part, allowed in users.items():
        assert list(PACKAGE.glob("/".join(part) + "*")), f"{part} is gone"
        outside = {a[0] for a, b in found if b[: len(part)] == part != a[: len(part)]}
        assert outside <= allowed, part


def test_there_are_at_most_ten_packages():
    assert len(list(PACKAGE.glob("*/__init__.py"))) <= 10


def test_no_package_uses_the_private_names_of_another():
    of_python = {"_replace", "_asdict", "_make", "_fields", "_exit"}
    assert [pair for pair in imports() if pair[1][-1].startswith("_")] == []
    defined, used = defaultdict(set), defaultdict(set)
    for path in PACKAGE.rglob("*.py"):
        package = path.relative_to(PACKAGE).parts[0]
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.FunctionDef):
                defined[package].add(node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined[package].add(node.id)
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "cls"):
                used[package].update(re.findall(r"^_[a-z]\w*", node.attr))
    assert [(p, name) for p in used for name in used[p] - defined[p] - of_python] == []
