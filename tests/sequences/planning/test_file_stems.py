import pytest

from manyport.sequences.planning.sites import file_stems


@pytest.mark.parametrize(
    "stems",
    [
        {"-1_0": "site_-1_0", "1_0": "1_0", "+1_0": "site_+1_0", "1_0-": "1_0-"},
        {"a b": "a_b@1", "a_b": "a_b", "c d": "c_d"},
        {"a1": "a1@1", "A1": "A1@2", "a1@1": "a1_1"},
        {"#1": "1@1", "1": "1", "con": "site_con@3", "site_con": "site_con"},
    ],
)
def test_no_file_has_the_name_of_another_site(stems):
    assert file_stems(list(stems)) == list(stems.values())
