"""HTTP servers of the tests' own, on free ports of the loopback address."""

import http.server
import threading
from contextlib import contextmanager


@contextmanager
def http_server(handler):
    """Serve with this request handler, and give the server's URL."""
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def url_never_fetched():
    """The URL of a server that must have had no request by the end."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http_server(Handler) as url:
        yield f"{url}/x"
    assert asked == []
