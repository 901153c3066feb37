from rigorous import compiled
from tests.support import BOXES, COARSE, python


def test_the_cache_key_follows_every_source_file(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner" / "callee.py").write_text("a = 1")
    before = compiled.source_digest(tmp_path)
    (tmp_path / "inner" / "callee.py").write_text("a = 2")
    assert compiled.source_digest(tmp_path) != before


def test_an_unusable_cache_folder_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TUBEPROOF_CACHE", str(tmp_path / "file"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "second"))
    assert compiled.cache_folder.__wrapped__().parent == tmp_path / "second"


def test_stored_kernels_run_without_the_compiler():
    program = (
        "import sys, tubeproof;"
        f"print(tubeproof.verify({str(COARSE)!r}, {str(BOXES / 'wide.toml')!r}).verdict);"
        "print('scipy.linalg' in sys.modules)"
    )
    python("-c", program)
    assert python("-c", program).stdout.split() == ["proved", "False"]
