"""What import-linter cannot see: private members, and imports through a package's door."""

import ast
from collections import defaultdict
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "senet_explorer"
TREES = {file: ast.parse(file.read_text(encoding="utf-8")) for file in PACKAGE.rglob("*.py")}


def private_names(tree):
    """The private names that a module defines, and those that it takes from another object or module."""
    defined, taken = set(), set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            is_own = isinstance(node.value, ast.Name) and node.value.id in ("self", "cls")
            if not is_own:
                taken.add(node.attr)
            elif isinstance(node.ctx, ast.Store):
                defined.add(node.attr)
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            defined.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            defined.add(node.id)
        elif isinstance(node, ast.ImportFrom) and node.level:
            taken.update(alias.name for alias in node.names)
    return ({name for name in names if name[0] == "_" and name[-1] != "_"} for names in (defined, taken))


def package_of(file):
    """A private folder is part of the package that holds it."""
    return file.parent.parent if file.parent.name.startswith("_") else file.parent


def test_no_package_reads_the_private_members_of_another():
    owners, reads = defaultdict(set), []
    for file, tree in TREES.items():
        defined, taken = private_names(tree)
        reads += [(file, name) for name in taken]
        for name in defined:
            owners[name].add(package_of(file))
    assert reads
    # A named tuple has this as a public method.
    owners.pop("_replace", None)
    assert [
        (file, name) for file, name in reads if owners[name] and package_of(file) not in owners[name]
    ] == []


def test_the_layers_that_the_door_of_graphs_stands_on_do_not_use_it():
    def imports_door(node):
        if not isinstance(node, ast.ImportFrom) or not node.level:
            return False
        return node.module is None and any(alias.name == "graphs" for alias in node.names)

    below = [file for file in TREES if file.relative_to(PACKAGE).parts[0] in ("data", "graphs", "problem.py")]
    assert [file for file in below if any(map(imports_door, ast.walk(TREES[file])))] == []
