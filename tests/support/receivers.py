"""Where notifications end up: a webhook, a mail server and an MQTT subscriber, all on loopback."""

import contextlib
import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import paho.mqtt.client as paho
from aiosmtpd.controller import Controller

from tests.support.servers import free_port, wait_for


@contextlib.contextmanager
def webhook(tls=None):
    """`answer(body)` gives the status. `tried` is every body, and `taken` those answered with 200."""
    hook = SimpleNamespace(answer=lambda _: 200, tried=[], taken=[], logins=set())

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = hook.answer(body)
            hook.logins.add(self.headers["Authorization"])
            hook.tried.append(body)
            hook.taken += [body] * (status == 200)
            self.send_response(status)
            self.send_header("Content-Length", "0")
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", free_port()), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        hook.port = server.server_port
        hook.url = f"http{'s' * bool(tls)}://127.0.0.1:{hook.port}/hook"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield hook
        finally:
            server.shutdown()


@contextlib.contextmanager
def mail_server():
    box = SimpleNamespace(port=free_port(), mails=[])

    class Handler:
        async def handle_DATA(self, server, session, envelope):
            box.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    controller = Controller(Handler(), hostname="127.0.0.1", port=box.port, server_hostname="localhost")
    controller.start()
    try:
        yield box
    finally:
        controller.stop()


def retained(broker, prefix):
    """What a new subscriber is given, by topic."""
    found, client, end = {}, paho.Client(paho.CallbackAPIVersion.VERSION2), []

    def note(_client, _userdata, message):
        if message.topic == "end":
            end.append(True)
        elif message.retain:
            found[message.topic] = json.loads(message.payload)

    client.on_message = note
    client.connect("127.0.0.1", broker.port)
    client.subscribe([(f"{prefix}/#", 0), ("end", 0)])
    client.publish("end")  # the broker sends this after all that it had retained
    client.loop_start()
    try:
        wait_for(lambda: end)
    finally:
        client.disconnect()
        client.loop_stop()
    return found
