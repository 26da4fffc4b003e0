import pytest

from cellsim.compiled import jit
from cellsim.scheduling.beams import alternating_search


@pytest.mark.parametrize(
    "source",
    [
        "cellsim.scheduling.beams.streams",
        "cellsim.compiled.vectors",
        "cellsim.compiled.arrays",
        "cellsim.scheduling.terms",
    ],
)
def test_a_change_to_an_imported_function_or_constant_renews_the_cache(source, monkeypatch):
    fingerprint, read = jit._fingerprint.__wrapped__, jit._source
    before = fingerprint(alternating_search.__name__)
    monkeypatch.setattr(jit, "_source", lambda name: read(name) + b"#" * (name == source))
    assert fingerprint(alternating_search.__name__) != before
