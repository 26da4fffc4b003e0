import pytest

from cellsim.compiled import jit
from cellsim.policies.pairing.refined import climbing


@pytest.mark.parametrize(
    "source",
    [
        "cellsim.policies.pairing.refined.streams",
        "cellsim.compiled.vectors",
        "cellsim.compiled.arrays",
        "cellsim.policies.pairing.terms",
    ],
)
def test_a_change_to_an_imported_function_or_constant_renews_the_cache(source, monkeypatch):
    fingerprint, read = jit._fingerprint.__wrapped__, jit._source
    before = fingerprint(climbing.__name__)
    monkeypatch.setattr(jit, "_source", lambda name: read(name) + b"#" * (name == source))
    assert fingerprint(climbing.__name__) != before
