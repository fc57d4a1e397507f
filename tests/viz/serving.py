"""A server of the test's own, in a thread."""

import http.client
import threading
from contextlib import contextmanager


@contextmanager
def running(server):
    with server:
        ready = threading.Event()
        server.thread = threading.Thread(target=server.serve, args=[ready.set], daemon=True)
        server.thread.start()
        try:
            assert ready.wait(120)
            yield server
        finally:
            server.stop()
            server.thread.join()


def connect(server):
    return http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)


def fetch(server, path="/", body=None, **headers):
    """The status and the body of the answer. With a `body` it is a POST."""
    connection = connect(server)
    try:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()
