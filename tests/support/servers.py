"""An object store and a web server for tests, on 127.0.0.1."""

import json
import os
import re
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Barrier, Event, Thread
from urllib.request import Request, urlopen

import pytest

SECRET = "dummy-secret-that-must-not-leak"
BUCKET = "atlases"

_interferences = []  # each sees a request before moto does, and may return a status and a code


@contextmanager
def object_store():
    from moto.server import DomainDispatcherApplication, create_backend_app
    from s3fs import S3FileSystem
    from werkzeug.serving import make_server
    from werkzeug.wrappers import Response

    moto = DomainDispatcherApplication(create_backend_app)

    def application(request, start_response):
        for interfere in list(_interferences):
            if refusal := interfere(request):
                status, code = refusal
                request["wsgi.input"].read(int(request.get("CONTENT_LENGTH") or 0))
                body = f"<Error><Code>{code}</Code><Message>{code}</Message></Error>"
                return Response(body, status, mimetype="application/xml")(request, start_response)
        return moto(request, start_response)

    server = make_server("127.0.0.1", 0, application, threaded=True)
    Thread(target=server.serve_forever, daemon=True).start()
    try:
        with pytest.MonkeyPatch.context() as patch:
            for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_S3"))]:
                patch.delenv(name)
            patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
            patch.setenv("AWS_CONFIG_FILE", os.devnull)
            patch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{server.server_port}")
            patch.setenv("AWS_ACCESS_KEY_ID", "dummy")
            patch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
            S3FileSystem.clear_instance_cache()  # each remembers the server that it first met
            _ask("PUT")
            yield
    finally:
        server.shutdown()


def _ask(method, query="", body=None):
    url = f"{os.environ['AWS_ENDPOINT_URL']}/{BUCKET}{query}"
    urlopen(Request(url, body, {"Content-Type": "application/json"}, method=method)).close()


@contextmanager
def deletes_denied():
    def statement(effect, action):
        resource = f"arn:aws:s3:::{BUCKET}/*"
        return {"Effect": effect, "Principal": "*", "Action": [action], "Resource": [resource]}

    statements = [statement("Deny", "s3:DeleteObject"), statement("Allow", "s3:*")]
    _ask("PUT", "?policy", json.dumps({"Version": "2012-10-17", "Statement": statements}).encode())
    try:
        yield
    finally:
        _ask("DELETE", "?policy")


@contextmanager
def interfering(interfere):
    _interferences.append(interfere)
    try:
        yield
    finally:
        _interferences.remove(interfere)


def conditions(treatment):
    """Have the object store "honour", "ignore" or "refuse" conditional writes."""

    def interfere(request):
        for header in ("HTTP_IF_MATCH", "HTTP_IF_NONE_MATCH"):
            if treatment == "ignore":
                request.pop(header, None)
            elif treatment == "refuse" and header in request:
                return "501 Not Implemented", "NotImplemented"
        return None

    return interfering(interfere)


def _is_write_to(pattern, request):
    return request["REQUEST_METHOD"] == "PUT" and re.search(pattern, request["PATH_INFO"])


@contextmanager
def write_delayed(pattern):
    """Hold back the first write to such a key, as if its sender had been suspended.

    Yields an event that tells of its arrival, and one that lets it through.
    """
    arrived, released = Event(), Event()

    def interfere(request):
        if _is_write_to(pattern, request) and not arrived.is_set():
            arrived.set()
            released.wait()

    with interfering(interfere):
        try:
            yield arrived, released
        finally:
            released.set()


def writes_gathered(pattern, count):
    """Hold back writes to such keys until so many have come, and let them through together."""
    barrier = Barrier(count, timeout=200)

    def interfere(request):
        if _is_write_to(pattern, request):
            barrier.wait()

    return interfering(interfere)


def listing_denied():
    """Answer as S3 does to someone who may read objects and no more."""
    from moto.s3.models import s3_backends

    def interfere(request):
        key = request["PATH_INFO"].removeprefix(f"/{BUCKET}/")
        exists = key in s3_backends["123456789012"]["aws"].get_bucket(BUCKET).keys
        is_read = request["REQUEST_METHOD"] in ("GET", "HEAD")
        return None if exists and is_read else ("403 Forbidden", "AccessDenied")

    return interfering(interfere)


class _Unlisted(SimpleHTTPRequestHandler):
    missing_status, forbidden = 404, None

    def send_head(self):
        if self.forbidden and re.search(self.forbidden, self.path):
            return super().send_error(403)
        return super().send_head()

    def send_error(self, code, *details):
        super().send_error(self.missing_status if code == 404 else code)

    def list_directory(self, path):
        self.send_error(404)

    def log_message(self, *arguments):
        pass


@contextmanager
def web_server(folder, missing_status=404, forbidden=None):
    """It lists no folder, and like Python's own, it ignores a request for a range.

    It answers 403 for any path that matches the pattern `forbidden`.
    """
    handler = type(
        "Handler", (_Unlisted,), {"missing_status": missing_status, "forbidden": forbidden}
    )
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(handler, directory=folder)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
