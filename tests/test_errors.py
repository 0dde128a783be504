import pytest

from archive.errors import did_you_mean

KNOWN = ["antoine", "beattie-bridgeman", "keyes", "keyes-association", "virial"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("Viral", "virial"), ("beattie", "beattie-bridgeman"), ("beatie", "beattie-bridgeman")],
)
def test_the_name_that_was_meant(typed, meant):
    assert did_you_mean(typed, KNOWN) == f'Did you mean "{meant}"?'


def test_nothing_near():
    assert did_you_mean("xylophone", KNOWN, "See the list.") == "See the list."
