"""The routes, all of them GET, and the login, error pages and headers that they share."""

import asyncio
import io
import re
import tempfile
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote

import structlog
from aiohttp import hdrs, web
from aiohttp.typedefs import Handler

from dtc_ingest.console.reports import items
from dtc_ingest.console.store.database import Database, DatabaseUnavailable, Session
from dtc_ingest.console.store.state import read_state
from dtc_ingest.console.web import downloads, rendering, views
from dtc_ingest.console.web.access import Access
from dtc_ingest.console.web.views import Rendered, Visit
from dtc_ingest.dtc.registry import Registry
from dtc_ingest.monitoring import logs

_ID = "{id:[0-9a-f]{32}}"
_FORMAT = "{format:csv|xlsx}"
_PAGES = {
    "/": views.day_page,
    "/day/{day}": views.day_page,
    "/items": views.items_page,
    f"/file/{_ID}": views.file_page,
    f"/event/{_ID}": views.event_page,
    "/security/{cusip}": views.security_page,
    "/search": views.search_page,
}
_DOWNLOADS = {
    f"/file/{_ID}/original": downloads.write_original,
    f"/items.{_FORMAT}": downloads.write_list,
    f"/{{scope:day|file|security}}/{{key}}/{{name:[a-z0-9_]+}}.{_FORMAT}": downloads.write_list,
}
_WITHOUT_LOGIN = ("/metrics", "/healthz", "/readyz", "/static/console.css", "/static/icon.svg")
"""These paths show nothing from a file."""
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

_MOST_DOWNLOADS_AT_ONCE = 2
_BLOCK_BYTES = 2**18
_log = structlog.get_logger()


class Pages:
    def __init__(self, database: Database, registry: Registry, access: Access) -> None:
        self._database = database
        self._registry = registry
        self._access = access
        self._templates = rendering.environment(registry)
        self._downloading = asyncio.Semaphore(_MOST_DOWNLOADS_AT_ONCE)

    def application(self) -> web.Application:
        @web.middleware
        async def answer(request: web.Request, handler: Handler) -> web.StreamResponse:
            return await self._answer(request, handler)

        app = web.Application(middlewares=[answer])
        app.add_routes(web.get(path, partial(self._page, view)) for path, view in _PAGES.items())
        app.add_routes(web.get(path, partial(self._download, write)) for path, write in _DOWNLOADS.items())
        app.add_routes([web.static("/static", Path(__file__).with_name("static"))])
        app.on_response_prepare.append(_add_headers)
        return app

    async def _answer(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Check the login, run the handler, turn any error into a page, and log the request."""
        if request.path in _WITHOUT_LOGIN:
            return await handler(request)
        user = None
        try:
            user = await self._access.user(request)
            response = await handler(request)
        except web.HTTPFound as redirect:
            response = web.Response(status=redirect.status, headers={hdrs.LOCATION: str(redirect.location)})
        except web.HTTPError as error:
            response = self._http_error_page(request, error)
        except DatabaseUnavailable:
            text = "The console cannot reach its database. Files are still published, and it will catch up."
            response = self._error_page(request, 503, "Cut off from the database", text)
        except ConnectionError:  # The browser has gone.
            raise
        except Exception as error:
            _log.error("bug in a page", error=type(error).__name__, stack=logs.stack(error))
            response = self._error_page(
                request, 500, "This page failed", "That is a bug. The console's log says where."
            )
        _log.info("request", user=user, client=request.remote, path=request.path, status=response.status)
        return response

    def _http_error_page(self, request: web.Request, error: web.HTTPError) -> web.Response:
        text = error.text or ""
        if text == f"{error.status}: {error.reason}":  # This is aiohttp's own text, for an address that has no route.
            text = "There is no such page. The console only shows; it changes nothing."
        response = self._error_page(request, error.status, error.reason, text)
        for header in (hdrs.WWW_AUTHENTICATE, hdrs.ALLOW):
            if header in error.headers:
                response.headers[header] = error.headers[header]
        return response

    def _error_page(self, request: web.Request, status: int, title: str, text: str) -> web.Response:
        return _html(self._render(request, "error.html", {"status": status, "title": title, "message": text}), status)

    async def _page(self, view: Callable[[Visit], Rendered], request: web.Request) -> web.Response:
        """Run a view and render its template, on another thread."""

        def render() -> str:
            with self._database.reading() as session:
                visit = Visit(request, session, read_state(session), self._registry, datetime.now(UTC))
                template, values = view(visit)
                by_kind = items.count_by_kind(session)
                counts = {"open_count": sum(by_kind.values()), "losses": by_kind.get("lost", 0)}
                shared = {"state": visit.state, "now": visit.now, "types": session.tables.types}
            return self._render(request, template, values | counts | shared)

        return _html(await asyncio.to_thread(render))

    def _render(self, request: web.Request, template: str, values: dict[str, Any]) -> str:
        return self._templates.get_template(template).render(values, url=request.rel_url)

    async def _download(
        self, write: Callable[[Session, Mapping[str, str], IO[bytes]], str], request: web.Request
    ) -> web.StreamResponse:
        """Send a download through a temporary file, so that a slow reader holds no transaction open.

        It also means that a failure gives an error page, and never half a file.
        """

        def fill(file: IO[bytes]) -> str:
            with self._database.reading() as session:
                return write(session, request.match_info, file)

        with tempfile.TemporaryFile() as file:
            async with self._downloading:
                name = await asyncio.to_thread(fill, file)
            kind = _CONTENT_TYPES.get(request.match_info.get("format", ""), "application/octet-stream")
            disposition = _attachment(name)
            response = web.StreamResponse(headers={hdrs.CONTENT_TYPE: kind, hdrs.CONTENT_DISPOSITION: disposition})
            response.content_length = file.seek(0, io.SEEK_END)
            file.seek(0)
            await response.prepare(request)
            if request.method != hdrs.METH_HEAD:
                while block := file.read(_BLOCK_BYTES):
                    await response.write(block)
            return response


def _attachment(name: str) -> str:
    """Return the Content-Disposition for a file name, which may be any text.

    Browsers read the encoded form of RFC 6266, and other clients the plain one.
    """
    printable = "".join(character if character.isprintable() else "_" for character in name)
    plain = re.sub(r"[^A-Za-z0-9_.-]", "_", name)
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(printable, safe='')}"


def _html(text: str, status: int = 200) -> web.Response:
    return web.Response(text=text, status=status, content_type="text/html")


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
