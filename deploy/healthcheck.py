"""The image's health check. It imports nothing of pumplife, which would take a second each time."""

import os
import ssl
import sys
import urllib.request

url = os.environ["PUMPLIFE_HEALTH_URL"]
handlers: list[urllib.request.BaseHandler] = [urllib.request.ProxyHandler({})]  # Docker may set a proxy
if url.startswith("https:"):
    # The certificate names the server, not 127.0.0.1, and no secret is sent.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    handlers.append(urllib.request.HTTPSHandler(context=context))
try:
    urllib.request.build_opener(*handlers).open(url, timeout=10).close()
except OSError as error:
    sys.exit(f"{url}: {error}. If http.listen or http.tls was changed, set PUMPLIFE_HEALTH_URL to match.")
