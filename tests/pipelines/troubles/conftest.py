"""A real mail server and a real webhook, on loopback."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from projects import free_port

SECRET = "s3cr3t-Tok3n"


class Mailbox:
    def __init__(self):
        self.port, self.received = free_port(), []
        self.url = f"mailto://user:{SECRET}@127.0.0.1:{self.port}?from=night@example.com&to=owner@example.com"

    async def handle_DATA(self, server, session, envelope):
        self.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def mail():
    def login(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password == SECRET.encode(), handled=False)

    box = Mailbox()
    server = Controller(box, "127.0.0.1", box.port, authenticator=login, auth_require_tls=False)
    server.start()
    yield box
    server.stop()


class Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        hook, content = self.server, json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if hook.status == "hang":
            hook.released.wait(60)
            return
        if hook.status == 200:
            hook.received.append(content)
        self.send_response(hook.status)
        self.end_headers()
        # Servers do repeat the address in an error.
        self.wfile.write(self.path.encode())

    def log_message(self, *arguments):
        pass


@pytest.fixture
def webhook():
    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as hook:
        hook.status, hook.received, hook.released = 200, [], threading.Event()
        hook.url, hook.secret = f"json://127.0.0.1:{hook.server_port}/{SECRET}", SECRET
        threading.Thread(target=hook.serve_forever, args=[0.01], daemon=True).start()
        yield hook
        hook.released.set()
        hook.shutdown()
