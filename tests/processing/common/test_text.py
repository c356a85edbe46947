import gzip
import pickle

import pytest

from manyport.processing.common.errors import InputError
from manyport.processing.common.text_files import read_text

TEXT = "pitch: 150 µm\ntemperature: 85 °C – hot\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(encoding))
    assert read_text(tmp_path / "a", max_bytes=1000) == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (pickle.dumps([1]), "pickle"),
        (gzip.compress(b"a"), "gzip"),
        (bytes(range(256)), "binary"),
        (b"a\n" * 3000 + bytes(100), "line 3001: zero bytes"),
        (TEXT.encode("utf-16")[:-1], "cut off"),
        (b"a" * 10_001, "the limit is 10,000"),
    ],
    ids=range(6),
)
def test_what_is_not_text_is_refused(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a", max_bytes=10_000)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="absent: there is no such file"):
        read_text(tmp_path / "absent", max_bytes=1)
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path, max_bytes=1)
