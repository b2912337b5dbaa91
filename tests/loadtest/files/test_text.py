from pathlib import PurePosixPath, PureWindowsPath

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from loadtest.base.errors import LoadTestError
from loadtest.files.text import read_text, safe_name


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(
            (utf, "Träger 橋")
            for utf in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        ("cp1252", "Brücke über die Straße – µm"),
        ("cp1251", "Мост через реку, средний пролёт"),
        ("cp932", "橋の中央のたわみを測定する"),
    ],
)
def test_text_is_read_in_the_encoding_it_was_saved_in(tmp_path, encoding, name):
    (tmp_path / "a").write_bytes(f'format = 1\r\nname = "{name}"\r\n'.encode(encoding))
    assert read_text(tmp_path / "a") == f'format = 1\nname = "{name}"\n'


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    (tmp_path / "a").write_bytes("äöüé ".encode() + b"\xb5")
    assert read_text(tmp_path / "a").startswith("äöüé")


@pytest.mark.parametrize(
    ("name", "words"),
    [("brige.toml", "Did you mean 'bridge.toml'"), ("", "is a folder"), ("bridge.toml", "limit")],
)
def test_what_cannot_be_read_is_named(tmp_path, name, words):
    (tmp_path / "bridge.toml").write_bytes(b"#" * (4 * 2**20 + 1))
    with pytest.raises(LoadTestError, match=words):
        read_text(tmp_path / name)


@given(st.text("./\\:C a*", max_size=6))
@example("CON")
@example("nul.txt")
@example("../../x")
def test_a_safe_name_stays_in_its_folder(name):
    safe = safe_name(name)
    assert PureWindowsPath(safe).parts == PurePosixPath(safe).parts == (safe,)
    assert safe == safe.strip(". ")
    assert safe.split(".")[0].lower() not in ("con", "nul")


def test_safe_names_stay_readable_and_distinct():
    assert safe_name("Überfahrt 1.5 (east)") == "Überfahrt 1.5 (east)"
    assert len({safe_name(name) for name in ("a/b", "a:b", "a_b")}) == 3
