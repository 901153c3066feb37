import ast

import pytest

import tubeproof
from tests.support import ALUMINA, ROOT, python

LAYERS = ["rigorous", "study", "verify", "estimate", "tubeproof"]


@pytest.mark.parametrize("layer", LAYERS[:-1])
def test_imports_point_one_way(layer):
    imported = set()
    for path in (ROOT / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [a.name for a in node.names]
                )
                imported |= {name.split(".")[0] for name in names}
    assert layer in imported
    assert imported.isdisjoint(LAYERS[LAYERS.index(layer) + 1 :])


def test_reading_a_study_needs_no_numba():
    code = f"import sys, tubeproof.cli; tubeproof.load_study({str(ALUMINA)!r}); print('numba' in sys.modules)"
    assert python("-c", code).stdout == "False\n"


def test_every_public_name_exists():
    assert [getattr(tubeproof, name).__name__ for name in tubeproof.__all__] == tubeproof.__all__
