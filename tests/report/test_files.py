import errno
import os

import pytest

from meshheat.inputs.errors import InputError
from meshheat.report.files.output import check_distinct, check_output, write_all


def test_a_failed_writer_leaves_every_file_as_it_was(tmp_path):
    (tmp_path / "old.csv").write_text("old")

    def fill_the_disk(path):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match=r"no space left.*new\.csv"):
        write_all(
            {tmp_path / "old.csv": lambda path: path.write_text("new"), tmp_path / "new.csv": fill_the_disk}
        )
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.csv": "old"}


def test_writing_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real.csv", tmp_path / "link.csv"
    real.touch(mode=0o600)
    link.symlink_to(real)
    write_all({link: lambda path: path.write_text("new")})
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("no/map.vtp", "no folder"),
        ("map.txt", "end in .vtp"),
        ("dir.vtp", "a folder"),
        ("x" * 300 + ".vtp", "long"),
    ],
)
def test_unwritable_paths_are_refused_with_the_cause(tmp_path, name, words):
    (tmp_path / "dir.vtp").mkdir()
    with pytest.raises(InputError, match=words):
        check_output(tmp_path / name, (".vtp",))


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_known_under_another_name(tmp_path, link):
    (tmp_path / "body.vtp").touch()
    link(tmp_path / "body.vtp", tmp_path / "map.vtp")
    with pytest.raises(InputError, match="is an input"):
        check_distinct([tmp_path / "map.vtp"], [tmp_path / "body.vtp"])
