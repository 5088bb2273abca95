"""Talking to the service's HTTP port, as a script would."""

import http.client
import json
from types import SimpleNamespace

TOKEN = "changes-0123456789"
HOSTILE = "<img src=x onerror=alert(1)>/\"'&amp; {{7*7}}#?"
ALLOWED = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}


def call(service, path, body=None, headers=None, *, method=None, tls=None):
    """A POST if there is a body; with the token, unless `headers` are given."""
    address = ("127.0.0.1", service.port)
    link = http.client.HTTPSConnection(*address, context=tls) if tls else http.client.HTTPConnection(*address)
    try:
        link.request(
            method or ("GET" if body is None else "POST"),
            path,
            json.dumps(body) if isinstance(body, dict) else body,
            ALLOWED if headers is None and body is not None else headers or {},
        )
        answer = link.getresponse()
        text = answer.read().decode()
    finally:
        link.close()
    data = json.loads(text) if answer.headers.get_content_type() == "application/json" else None
    return SimpleNamespace(status=answer.status, headers=answer.headers, text=text, json=data)
