"""An Apprise URL taken apart into its recipients, and what Apprise knows of why one refused a message."""

import contextlib
import contextvars
import copy
import hashlib
import logging
import re
import smtplib
import sys
from collections.abc import Iterator
from typing import Any

from pumplife.common.data_classes import dataclass
from pumplife.common.text import encodable
from pumplife.outputs.notifications.notice import OF_THE_CONTENT, DeliveryError

_NO_MAILBOX = {501, 550, 551, 553}  # RFC 5321, 4.2.3
_POLICY = b"5.7."  # RFC 3463: such as a relay that is denied, which can be put right
_UNEXPLAINED = "Apprise could not deliver it. Check the url, and try it with the apprise command."

_refusals: contextvars.ContextVar[list[DeliveryError]] = contextvars.ContextVar("refusals")


@dataclass(frozen=True)
class Recipient:
    """One address of one service. `key` stays the same from one start to the next, and holds no secret."""

    key: str
    service: Any

    def notify(self, title: str, body: str, kind: str) -> None:
        """Send one message, and wait for the answer. Raises `DeliveryError`."""
        import apprise  # an extra

        refusals: list[DeliveryError] = []
        _refusals.set(refusals)
        # Given as text, so that Apprise escapes it for a service that takes HTML.
        if not apprise.Apprise(self.service).notify(
            encodable(body),
            encodable(title),
            notify_type=apprise.NotifyType(kind),
            body_format=apprise.NotifyFormat.TEXT,
        ):
            raise refusals[0] if refusals else DeliveryError(_UNEXPLAINED)


def recipients(url: str) -> list[Recipient]:
    """Each recipient of each URL in `url`. It blocks while Apprise loads."""
    import apprise  # an extra

    apprise.logger.disabled = False
    apprise.logger.setLevel(logging.DEBUG)
    apprise.logger.addFilter(_note_refusal)
    found = {}
    for service in apprise.Apprise(url):
        if "overflow=" not in url:
            # A chat service refuses a message that is too long, and would do so at every attempt.
            service.overflow_mode = apprise.OverflowMode.SPLIT
        for address, single in _singles(service):
            key = hashlib.sha256(repr((single.url_id(), address)).encode()).hexdigest()[:12]
            found[key] = Recipient(key, single)
    return list(found.values())


def _singles(service: Any) -> Iterator[tuple[object, Any]]:
    """Copies of the service with one target each; or the service itself, if it has no list of them."""
    targets, is_mail = getattr(service, "targets", None), hasattr(service, "smtp_host")
    if not (isinstance(targets, list) and targets and len(targets) == len(service)):
        yield service.url(privacy=True), service
        return
    copied = [(False, address) for address in sorted({*service.cc, *service.bcc})] if is_mail else []
    for target in (*copied, *targets):
        single = copy.copy(service)
        single.targets = [target]
        if is_mail:
            single.cc, single.bcc = set(), set()
        yield target[1] if is_mail else target, single


def _note_refusal(record: logging.LogRecord) -> bool:
    """Apprise gives a cause only to its log. Note it, and drop the record, since records quote URLs."""
    error, refusal = sys.exception(), None
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, text = next(iter(error.recipients.values()))
        refusal = DeliveryError(
            f"the mail server answered {code} to the address. Check the address, and the server's log.",
            no_recipient=code in _NO_MAILBOX and _POLICY not in text,
        )
    elif isinstance(error, smtplib.SMTPResponseException):
        refusal = DeliveryError(
            f"the mail server answered {error.smtp_code}. Check the login, and the server's log.",
            final=isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= 500,
        )
    elif record.levelno >= logging.WARNING and (
        found := re.search(r"\berror=(\d{3})\b", record.getMessage())
    ):
        refusal = DeliveryError(
            f"the service answered {found[1]}. Check the url.", final=int(found[1]) in OF_THE_CONTENT
        )
    if refusal:
        with contextlib.suppress(LookupError):
            _refusals.get().append(refusal)
    return False
