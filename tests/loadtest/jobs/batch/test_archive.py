import pytest

from loadtest.base.errors import LoadTestError
from loadtest.jobs.batch.archive import find_tests


def plant(root, *names):
    for name in names:
        (root / name).mkdir(parents=True, exist_ok=True)
        (root / name / "test.toml").touch()


def test_every_test_gets_a_folder_that_no_other_writes_in(tmp_path):
    names = [".", "a", "a/2020", "a/runs/lane-1", "b/2020", "report.html", "summary.csv"]
    plant(tmp_path, *names, ".snapshot/a")
    out = tmp_path / "out"
    entries, warnings = find_tests(tmp_path, out)
    assert ([each.name for each in entries], warnings) == (names, [])
    outputs = {each.name: each.output for each in entries}
    assert (outputs["."], outputs["b/2020"]) == (out, out / "b" / "2020")
    taken = [out / "a" / "runs", out / "report.html", out / "summary.csv"]
    assert not any(each.is_relative_to(used) for each in outputs.values() for used in taken)
    assert len(set(outputs.values())) == len(names)


def test_links_are_followed_once_and_never_upwards(tmp_path):
    root = tmp_path / "archive"
    plant(tmp_path, "archive/z/real", "elsewhere/far", "neighbour")
    links = {"alias": "z/real", "z/loop": "..", "up": "..", "knot": "knot", "disk": "../elsewhere"}
    try:
        for name, target in links.items():
            (root / name).symlink_to(target, target_is_directory=True)
    except OSError:
        pytest.skip("this user may not make links")
    assert [each.name for each in find_tests(root, tmp_path)[0]] == ["disk/far", "z/real"]


def test_a_folder_without_tests_is_an_error(tmp_path):
    with pytest.raises(LoadTestError, match=r"no test\.toml below"):
        find_tests(tmp_path, tmp_path)
    with pytest.raises(LoadTestError, match="not a folder"):
        find_tests(tmp_path / "absent", tmp_path)
