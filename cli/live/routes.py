"""The page's files, its state, its pictures and the crew's actions. No request names a path."""

from collections.abc import Callable
from importlib import resources
from typing import Any

from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from cli.live.document import document, jpeg
from loadtest.base.errors import LoadTestError
from loadtest.base.units import System
from loadtest.jobs.live import requests
from loadtest.jobs.live.monitor import Monitor
from loadtest.jobs.live.setup import Setup

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


def build_app(setup: Setup, monitor: Monitor | None, *, units: System) -> Starlette:
    """The page for a recording or, without one, for placing targets on stored frames."""

    def state(request: Request) -> Response:
        try:
            since_s = list(map(float, request.query_params.getlist("since")))
        except ValueError:
            raise HTTPException(400, "since should be a time in seconds.") from None
        return JSONResponse(document(setup, monitor, since_s=since_s, units=units))

    def picture(request: Request) -> Response:
        name, is_zero = request.query_params.get("camera", ""), "zero" in request.query_params
        frame = setup.zeros.get(name)
        if monitor and name in setup.whites and not is_zero:
            frame = monitor.group.latest(name, timeout_s=0)
        if frame is None or frame.image is None:
            raise HTTPException(404, "That camera has no picture.")
        encoded = jpeg(frame.image, white=setup.whites[name], whole=is_zero)
        return Response(encoded, media_type="image/jpeg")

    routes = [
        *_files(),
        Route("/state", state),
        Route("/picture", picture),
        _action("add-target", requests.TargetRequest, setup.add_target),
        _action("change-target", requests.TargetRequest, setup.change_target),
        _action("remove-target", requests.Named, setup.remove_target),
        _action("limits", requests.LimitsRequest, setup.set_limits),
    ]
    if monitor:
        routes += [
            _action("zero", requests.CrewRequest, lambda _: monitor.zero()),
            _action("start", requests.RunRequest, monitor.start),
            _action("stop", requests.CrewRequest, lambda _: monitor.stop()),
            _action("acknowledge", requests.Acknowledgement, monitor.acknowledge),
        ]
    return Starlette(routes=routes)


def _files() -> list[Route]:
    """A route for each file that ships with the page, read once."""

    def route(name: str, content: bytes, media_type: str) -> Route:
        path = "/" if name == "index.html" else f"/{name}"
        return Route(path, lambda _: Response(content, media_type=media_type))

    return [
        route(file.name, file.read_bytes(), media_type)
        for file in (resources.files("cli.live") / "page").iterdir()
        if (media_type := _TYPES.get(file.name.rpartition(".")[2]))
    ]


def _action(name: str, model: type[requests.CrewRequest], act: Callable[[Any], None]) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            await run_in_threadpool(act, model.model_validate_json(await request.body()))
        except ValidationError as error:
            first = error.errors()[0]
            where = ".".join(map(str, first["loc"])) or "request"
            raise HTTPException(400, f"{where}: {first['msg']}.") from None
        except LoadTestError as error:
            raise HTTPException(409, str(error)) from None
        return Response(status_code=204)

    return Route(f"/orders/{name}", endpoint, methods=["POST"])
