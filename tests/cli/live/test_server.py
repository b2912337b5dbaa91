"""The guards, tried on servers of our own on the loopback interface."""

import http.client
import json
from collections import namedtuple
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import pytest

from cli.live.routes import build_app
from cli.live.server import listen, serving
from loadtest.base.errors import LoadTestError
from loadtest.jobs.live.setup import open_still
from loadtest.project.footage import FrameSelection
from tests.loadtest.filming import film
from tests.loadtest.jobs.live.scripted import PROJECT, motion_px

Answer = namedtuple("Answer", "status body headers")
JSON = {"Content-Type": "application/json"}
LIMIT = '{"deflection_mm": 3}'


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    path = tmp_path_factory.mktemp("still") / "test.toml"
    path.write_text(PROJECT)
    return path


@pytest.fixture(scope="module")
def app(project):
    frames = film(project.parent / "frames", motion_px([0]))
    return build_app(open_still(project, frames, FrameSelection()), None, units="us")


@contextmanager
def client(listener, app):
    def ask(path, body=None, **headers):
        with closing(http.client.HTTPConnection(*listener.bound.getsockname(), timeout=20)) as line:
            line.request("POST" if body else "GET", path, body, (JSON if body else {}) | headers)
            response = line.getresponse()
            return Answer(response.status, response.read(), response.headers)

    with serving(listener, app):
        yield ask


@pytest.fixture(scope="module")
def ask(app):
    with listen("127.0.0.1", 0) as listener, client(listener, app) as ask:
        assert listener.token is None
        yield ask


def test_stored_frames_are_served_with_their_targets(ask):
    state = json.loads(ask("/state", Host="localhost:1234").body)
    assert state["live"] is None
    assert state["targets"][0]["cells"]["Scale"] == "0.01969 in/px"
    assert ask("/picture?camera=east&zero=0").body.startswith(b"\xff\xd8")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.invalid"},
        {"Host": "127.0.0.1.other.invalid"},
        {"Host": "other.invalid@127.0.0.1"},
        {"Host": "["},
        {"Origin": "http://other.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_another_host_or_origin_is_refused(ask, project, headers):
    assert ask("/state", **headers).status == 403
    assert ask("/orders/limits", LIMIT, **headers).status == 403
    assert project.read_text() == PROJECT


@pytest.mark.parametrize(
    "path",
    ["/test.toml", "/../routes.py", "/%2e%2e/routes.py", "/page/app.js", "/picture?camera=../x"],
)
def test_only_the_pages_own_files_are_served(ask, path):
    assert ask("/app.js").status == 200
    assert ask(path).status == 404


@pytest.mark.parametrize(
    ("path", "body", "headers", "status"),
    [
        ("limits", LIMIT, {"Content-Type": "text/plain"}, 415),
        ("limits", LIMIT, {"Content-Length": "999999"}, 413),
        ("limits", "{", {}, 400),
        ("limits", '{"deflection_mm": NaN}', {}, 400),
        ("limits", '{"deflection_mm": 0}', {}, 409),
        ("change-target", '{"name": "G1", "sheet": "A"}', {}, 400),
        ("change-target", '{"name": "G1", "x_px": 1e30}', {}, 400),
        ("change-target", '{"name": "G1", "x_px": null}', {}, 409),
        ("change-target", '{"name": "nobody"}', {}, 409),
        ("add-target", '{"name": "a\\u001b[2J", "camera": "east", "x_px": 9, "y_px": 9}', {}, 400),
        ("start", '{"name": "a"}', {}, 404),
    ],
)
def test_a_bad_order_changes_nothing(ask, project, path, body, headers, status):
    assert ask(f"/orders/{path}", body, **headers).status == status
    assert project.read_text() == PROJECT


def test_another_address_needs_the_printed_token_on_every_route(app):
    with ExitStack() as stack:
        try:
            listener = stack.enter_context(listen("127.0.0.2", 0))
        except LoadTestError:
            pytest.skip("this system has only one loopback address")
        ask = stack.enter_context(client(listener, app))
        for path in ("/", "/app.js", "/state", "/picture?camera=east", "/?token=%C3%A9"):
            assert ask(path).status == 403
        assert ask("/orders/limits", LIMIT).status == 403
        assert ask(f"/?token={listener.token[:-1]}").status == 403
        headers = ask(f"/?{urlsplit(listener.url).query}").headers
        cookie = headers["Set-Cookie"].partition(";")[0]
        assert "default-src 'self'" in headers["Content-Security-Policy"]
        assert ask("/state", Cookie=cookie).status == 200
        assert ask("/state", Cookie=cookie, Host="other.invalid").status == 403
