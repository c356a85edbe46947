import pytest

from manyport.processing.common.errors import InputError
from manyport.processing.common.new_checks import opening_stored_run
from manyport.sequences.planning.site_table import read_dies


def names(folder, text):
    (folder / "dies.csv").write_text(text)
    return [die.name for die in read_dies(folder / "dies.csv")]


def test_a_name_may_begin_with_a_hash(tmp_path):
    assert names(tmp_path, "name,column,row\n# lot 7, north side\n#1,0,0\nb,1,0\n") == ["#1", "b"]
    assert names(tmp_path, "name\n# first lot\n#A1\n#A2\n") == ["#A1", "#A2"]


@pytest.mark.parametrize(
    "text",
    [
        "name,column,row\n#a,0,0\nb,1,0\n",
        "name,column,row\n#1,0,0\n2,1,0\n",
        "column,row\n#N/A,#N/A\n1,0\n",
        "column,row\n#2,0\n1,0\n",
    ],
)
def test_a_row_that_may_be_commented_out_is_refused_except_in_a_stored_run(tmp_path, text):
    with pytest.raises(InputError, match="line 2"):
        names(tmp_path, text)
    with opening_stored_run():
        assert len(names(tmp_path, text)) == 1
