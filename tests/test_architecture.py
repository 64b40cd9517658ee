import ast
from collections import Counter

from support import ROOT

LAYERS = [
    {"_errors", "_checks", "_files", "_progress"},
    {"_data", "datasets"},
    {"_families"},
    {"_newton"},
    {"_likelihood"},
    {"_priors"},
    {"_pymc"},
    {"_summary"},
    {"_engines"},
    {"_report"},
    {"_storage", "_regression"},
    {"_study"},
    {"_api"},
    {"_cli"},
    {"__init__", "__main__"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
# Law.loglik and Family.distribution are public, and import as they are called.
UPWARD = {("_families/law.py", "_likelihood"), ("_families/family.py", "_pymc")}


def test_imports_point_one_way():
    package, found = ROOT / "bayesdisc", set()
    for path in package.rglob("*.py"):
        own = path.relative_to(package)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bayesdisc"):
                used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                rank = RANK[own.parts[0].removesuffix(".py")]
                found |= {(own.as_posix(), name) for name in used if RANK[name] > rank}
    assert found == UPWARD


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in (ROOT / "bayesdisc").rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert names["Lifetimes"] == 1
    assert [name for name, count in names.items() if count > 1] == []
