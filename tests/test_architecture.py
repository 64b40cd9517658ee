import ast
from collections import Counter
from graphlib import TopologicalSorter

from support import ROOT

LAYERS = [
    {"_errors", "_checks", "_files", "_progress"},
    {"_data"},
    {"_reading", "_families"},
    {"datasets", "_newton", "_formulas"},
    {"_model"},
    {"_pymc"},
    {"_summary"},
    {"_engines"},
    {"_report", "_storage", "_study"},
    {"_api"},
    {"_cli"},
    {"__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in (ROOT / "bayesdisc").rglob("*.py")
}


def imported_by(module):
    """Wherever the statement stands, in a function or under TYPE_CHECKING too."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in TREES)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            for name in (f"{node.module}.{alias.name}" for alias in node.names):
                if node.module in TREES:
                    yield name if name in TREES else node.module


IMPORTS = {module: set(imported_by(module)) for module in TREES}


def room(module):
    return module.split(".")[1]


def test_no_import_runs_in_a_circle():
    assert "bayesdisc._report.documents" in IMPORTS["bayesdisc._api.results"]  # in a function
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(TREES)


def test_a_room_imports_only_lower_ones():
    wrong = [
        (module, used)
        for module, imports in IMPORTS.items()
        for used in imports - {"bayesdisc"}
        if room(used) != room(module) and RANK[room(used)] >= RANK[room(module)]
    ]
    assert wrong == []


def test_engines_know_nothing_of_formulas():
    engines = [module for module in TREES if module.startswith("bayesdisc._engines.")]
    assert len(engines) > 10
    assert not [used for module in engines for used in IMPORTS[module] if "_formulas" in used]


def test_few_uses_of_another_objects_underscore_member():
    uses = [
        f"{module}: {ast.unparse(node)}"
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.endswith("__")
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    ]
    assert 0 < len(uses) < 40, uses


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef)
    )
    assert names["Lifetimes"] == 1
    assert [name for name, count in names.items() if count > 1] == []
