import os

import pytest

from hal.link.pairing import PairingError, ensure_secret, read_secret


def test_a_secret_is_made_once_and_kept_private(tmp_path):
    first, second = tmp_path / "new" / "secret", tmp_path / "other"
    assert ensure_secret(first)
    secret = read_secret(first)
    assert not ensure_secret(first)
    ensure_secret(second)
    assert secret == read_secret(first) != read_secret(second)
    assert len(secret) == 32
    if os.name == "posix":
        assert first.stat().st_mode & 0o077 == 0


def test_a_file_left_empty_by_a_power_cut_is_made_again(tmp_path):
    (tmp_path / "secret").touch()
    assert ensure_secret(tmp_path / "secret")


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_a_secret_may_be_typed_into_notepad(tmp_path, encoding):
    (tmp_path / "secret").write_bytes(" 0A1B 2C3D-4E5F 6071 \r\n".encode(encoding))
    assert read_secret(tmp_path / "secret") == b"0a1b2c3d4e5f6071"


def test_a_missing_or_short_secret_is_refused(tmp_path):
    with pytest.raises(PairingError, match="cannot be read"):
        read_secret(tmp_path / "secret")
    (tmp_path / "secret").write_text("password", encoding="ascii")
    with pytest.raises(PairingError, match="fewer than 16"):
        read_secret(tmp_path / "secret")
