import os

import pytest

from forewarn.errors import ForewarnError
from forewarn.files import replacing


def test_a_failed_write_keeps_the_old_file_and_leaves_no_litter(tmp_path):
    (tmp_path / "kept").write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "kept") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link").symlink_to("target")
    with replacing(tmp_path / "link") as temporary:
        temporary.write_text("new")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "target").read_text() == "new"


@pytest.mark.parametrize(("make", "kind"), [(os.mkdir, "a folder"), (os.mkfifo, "a pipe")])
def test_only_a_plain_file_is_replaced(tmp_path, make, kind):
    make(tmp_path / "thing")
    with pytest.raises(ForewarnError, match=kind), replacing(tmp_path / "thing"):
        pass
