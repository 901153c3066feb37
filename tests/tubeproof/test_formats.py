"""Files in every released format still open, and mean the same."""

import json

import pytest

import tubeproof
from tests.support import DATA


def keys(document, path=()):
    if isinstance(document, dict):
        return {path}.union(*(keys(value, (*path, key)) for key, value in document.items()))
    return (
        {path}.union(*(keys(each, path) for each in document))
        if isinstance(document, list)
        else {path}
    )


@pytest.mark.parametrize("folder", sorted((DATA / "formats").iterdir()), ids=lambda path: path.name)
def test_stored_files(folder, tmp_path):
    study, box = folder / "study.toml", folder / "box.toml"
    assert tubeproof.check(study, box, folder / "certificate.zip").verdict == "proved"
    assert tubeproof.verify(study, box).verdict == "proved"
    tubeproof.estimate(study, tmp_path)
    stored, fresh = (json.loads((each / "result.json").read_text()) for each in (folder, tmp_path))
    assert keys(stored) <= keys(fresh)
