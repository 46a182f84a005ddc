"""What the workbench's own server refuses."""

import http.client

import pytest

pytestmark = pytest.mark.system
SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def ask(server, path, headers, method="GET"):
    """It always connects to the server itself, whatever the headers name."""
    connection = http.client.HTTPConnection(server.host, timeout=30)
    try:
        port = server.host.rpartition(":")[2]
        connection.request(
            method, path, headers={key: text.format(port=port) for key, text in headers.items()}
        )
        with connection.getresponse() as response:
            return response
    finally:
        connection.close()


@pytest.mark.parametrize(
    ("path", "upgrade"), [("/", {}), ("/static/workbench.js", {}), ("/websocket/", SOCKET)]
)
@pytest.mark.parametrize(
    ("host", "origin", "is_own"),
    [
        ("127.0.0.1:{port}", "http://127.0.0.1:{port}", True),
        ("localhost:{port}", "http://localhost:{port}", True),
        ("foreign.invalid:{port}", "http://foreign.invalid:{port}", False),
        ("foreign.invalid:{port}", "http://127.0.0.1:{port}", False),
        ("127.0.0.1:{port}", "http://foreign.invalid", False),
        ("127.0.0.1:{port}", "http://127.0.0.1:1", False),
        ("127.0.0.1:{port}", "null", False),
    ],
)
def test_only_the_pages_own_host_and_origin_are_answered(server, path, upgrade, host, origin, is_own):
    status = ask(server, path, upgrade | {"Host": host, "Origin": origin}).status
    assert status == ((101 if upgrade else 200) if is_own else 403)


def test_a_link_needs_no_origin_but_a_socket_does(server):
    page = ask(server, "/", {})
    assert page.status == 200
    assert {"default-src 'none'", "frame-ancestors 'none'"} <= set(
        page.headers["Content-Security-Policy"].split("; ")
    )
    assert ask(server, "/", {"Host": "foreign.invalid:{port}"}).status == 403
    assert ask(server, "/websocket/", SOCKET).status == 403


@pytest.mark.parametrize(
    ("headers", "status"), [({"Content-Length": "1000000001"}, 413), ({"Transfer-Encoding": "chunked"}, 411)]
)
def test_an_upload_over_the_limit_or_of_unknown_length_is_not_read(server, headers, status):
    assert ask(server, "/session/0/upload/0", headers, "POST").status == status


def test_a_port_that_is_taken_is_named(server, cli):
    code, _, error = cli("app", "--no-browser", "--port", server.host.rpartition(":")[2])
    assert (code, "is taken. Choose another with --port" in error) == (2, True)
