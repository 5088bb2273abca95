"""E-mail and chat, through Apprise."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Sequence

from pumplife.config.notifications import ChannelSettings
from pumplife.outputs.notifications.notice import DeliveryError, Notice, Sender


class _Messages(Sender):
    most = 25  # a dead gateway raises an alert on every pump at once

    def __init__(self, url: str) -> None:
        self._url = url

    async def send(self, notices: Sequence[Notice]) -> None:
        first = notices[0]
        title = _heading(first) if len(notices) == 1 else f"{len(notices)} alert notices"
        body = "\n\n".join(
            "\n".join(filter(None, (_heading(each), each.message, each.link))) for each in notices
        )
        firing = {each.severity for each in notices if each.state in {"firing", "reminder"}}
        kind = "failure" if "critical" in firing else "warning" if firing else "info"
        if not await asyncio.to_thread(
            self._notify, f"pumplife{f' {first.site}' if first.site else ''}: {title}", body, kind
        ):
            raise DeliveryError(
                "Apprise could not deliver it. Check the url, and try it with the apprise command."
            )

    def _notify(self, title: str, body: str, kind: str) -> bool:
        import apprise  # an extra

        apprise.logger.disabled = True  # it quotes URLs
        # Given as text, so that Apprise escapes it for a service that takes HTML.
        return bool(
            apprise.Apprise(self._url).notify(
                body, title, notify_type=apprise.NotifyType(kind), body_format=apprise.NotifyFormat.TEXT
            )
        )


def _heading(notice: Notice) -> str:
    state = {"firing": notice.severity, "reminder": f"still {notice.severity}"}.get(
        notice.state, notice.state
    )
    return f"{notice.pump}: {notice.alert} ({state})"


@contextlib.asynccontextmanager
async def open_messages(channel: ChannelSettings) -> AsyncIterator[Sender]:
    assert channel.url  # the configuration was checked
    yield _Messages(channel.url.get_secret_value())
