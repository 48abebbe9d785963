"""An object store and a web server for tests, on 127.0.0.1."""

import json
import os
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.request import Request, urlopen

import pytest

SECRET = "dummy-secret-that-must-not-leak"
BUCKET = "atlases"


@contextmanager
def object_store():
    from moto.server import ThreadedMotoServer
    from s3fs import S3FileSystem

    server = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    server.start()
    try:
        with pytest.MonkeyPatch.context() as patch:
            for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_S3"))]:
                patch.delenv(name)
            patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
            patch.setenv("AWS_CONFIG_FILE", os.devnull)
            patch.setenv("AWS_ENDPOINT_URL", "http://{}:{}".format(*server.get_host_and_port()))
            patch.setenv("AWS_ACCESS_KEY_ID", "dummy")
            patch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
            S3FileSystem.clear_instance_cache()  # each remembers the server that it first met
            _ask("PUT")
            yield
    finally:
        server.stop()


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


class _Unlisted(SimpleHTTPRequestHandler):
    def list_directory(self, path):
        self.send_error(404)

    def log_message(self, *arguments):
        pass


@contextmanager
def web_server(folder):
    """It lists no folder, and like Python's own, it ignores a request for a range."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Unlisted, directory=folder)) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
