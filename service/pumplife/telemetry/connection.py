"""One connection to the broker. All use of aiomqtt's private parts is in this file.

aiomqtt 2 acknowledges a message on receipt and reads without limit. Storing first, in bounded memory,
needs the paho client underneath it.
"""

import asyncio
import contextlib
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Any, NamedTuple, TypeVar

import aiomqtt
import paho.mqtt.client as paho
from aiomqtt import MqttError, ProtocolVersion
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties, VariableByteIntegers
from paho.mqtt.reasoncodes import ReasonCode

from pumplife.config import MqttSettings

RECEIVE_MAXIMUM = 2000
FIRST_FAILURE_CODE = 0x80
_SESSION_NEVER_EXPIRES = 0xFFFFFFFF
_ANSWER_SECONDS = 5
_LOGIN_REFUSED = {134, 135}
_NO_SUBSCRIBERS = 16
_PROTOCOLS = {
    "auto": (ProtocolVersion.V5, ProtocolVersion.V311),
    "5": (ProtocolVersion.V5,),
    "3.1.1": (ProtocolVersion.V311,),
}

# The library logs each fault that it also raises; the caller reports those, at a limited rate.
_LIBRARY_LOG = logging.getLogger(f"{__name__}.library")
_LIBRARY_LOG.setLevel(logging.CRITICAL)

_Answer = TypeVar("_Answer")


class Delivery(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    packet_id: int
    """0 for a message that needs no acknowledgement."""


class _HungUpError(MqttError):
    """The broker closed the connection without answering."""


class Connection(aiomqtt.Client):
    """Used once: an acknowledgement must never reach a connection other than its message's."""

    def __init__(
        self,
        settings: MqttSettings,
        protocol: ProtocolVersion,
        client_id: str,
        receive: Callable[["Connection", Delivery], None] | None,
        *,
        persistent: bool,
        will: aiomqtt.Will | None = None,
    ) -> None:
        session: dict[str, Any] = {"clean_session": not persistent}
        if protocol == ProtocolVersion.V5:
            properties = Properties(PacketTypes.CONNECT)
            properties.SessionExpiryInterval = _SESSION_NEVER_EXPIRES if persistent else 0
            properties.ReceiveMaximum = RECEIVE_MAXIMUM
            session = {"clean_start": not persistent, "properties": properties}
        super().__init__(
            *settings.address,
            identifier=client_id,
            username=settings.username,
            password=settings.password.get_secret_value() if settings.password else None,
            tls_context=settings.tls.context() if settings.encrypted else None,
            protocol=protocol,
            keepalive=max(1, round(settings.keepalive)),
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_LIBRARY_LOG,
            will=will,
            timeout=_ANSWER_SECONDS,
            **session,
        )
        self.protocol_name = "5" if protocol == ProtocolVersion.V5 else "3.1.1"
        self.reached = False
        self.publish_refusal: str | None = None
        self.unheard_publishes = 0
        """Those for which the broker said that it has no subscriber. Only MQTT 5 can say so."""
        self.session_present = False
        self._receive = receive
        self._paused = False
        self._client.manual_ack_set(True)
        if protocol == ProtocolVersion.V5:
            _ignore_publish_properties(self._client)

    def acknowledge(self, packet_id: int) -> None:
        if not self._disconnected.done():
            self._client.ack(packet_id, 1)

    def send(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """At QoS 0, without waiting."""
        if not self._disconnected.done():
            self._client.publish(topic, payload, retain=retain)

    async def subscribed(self, topic: str, *, qos: int) -> bool:
        (answer,) = await self.unless_lost(self.subscribe(topic, qos))
        return bool(getattr(answer, "value", answer) < FIRST_FAILURE_CODE)

    def pause(self) -> None:
        """Stop reading, so that further messages wait in the network and at the broker."""
        if not self._paused and (link := self._client.socket()):
            self._paused = True
            self._loop.remove_reader(link.fileno())

    def resume(self) -> None:
        if self._paused and (link := self._client.socket()):
            self._paused = False
            self._loop.add_reader(link.fileno(), self._read)

    async def watch(self, seconds: float | None = None) -> None:
        """Return after `seconds`, or raise MqttError as soon as the connection is lost."""
        await asyncio.wait([self._disconnected], timeout=seconds)
        if self._disconnected.done():
            raise MqttError(f"the connection was lost ({self._disconnected.exception() or 'closed'})")

    async def unless_lost(self, request: Awaitable[_Answer]) -> _Answer:
        """The answer to `request`; or MqttError as soon as the connection is lost, which aiomqtt sits out."""
        answer = asyncio.ensure_future(request)
        try:
            either: list[asyncio.Future[Any]] = [answer, self._disconnected]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if not answer.done():
                await self.watch()
            return answer.result()
        finally:
            answer.cancel()

    def abandon(self) -> None:
        """Close the socket, which aiomqtt leaves open after a failed attempt or an error in reading."""
        self._connected.cancel()
        if not self._disconnected.cancel():
            self._disconnected.exception()  # marks it as seen
        self._client._sock_close()  # noqa: SLF001

    def _read(self) -> None:
        try:
            self._client.loop_read()
            # TLS may hold decrypted bytes that will never make the socket readable again.
            while isinstance(link := self._client.socket(), ssl.SSLSocket) and link.pending():
                self._client.loop_read()
        except Exception as error:  # noqa: BLE001 - as in aiomqtt's own reader: any fault ends the connection
            if not self._disconnected.done():
                self._disconnected.set_exception(error)

    def _client_connect(self) -> None:
        super()._client_connect()
        self.reached = True

    def _on_connect(
        self, client: paho.Client, userdata: Any, flags: paho.ConnectFlags, *rest: Any, **options: Any
    ) -> None:
        self.session_present = flags.session_present
        super()._on_connect(client, userdata, flags, *rest, **options)

    def _on_message(self, client: paho.Client, userdata: Any, message: paho.MQTTMessage) -> None:
        # aiomqtt raises on an odd topic, and the broker would deliver that message again for ever.
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = "\ufffd"
        if self._receive:
            packet_id = message.mid if message.qos else 0
            self._receive(self, Delivery(topic, bytes(message.payload), message.retain, packet_id))

    def _on_publish(
        self, client: paho.Client, userdata: Any, mid: int, reason_code: ReasonCode, properties: Properties
    ) -> None:
        # aiomqtt takes a refusal for a success.
        if reason_code.is_failure:
            self.publish_refusal = str(reason_code)
        self.unheard_publishes += reason_code.value == _NO_SUBSCRIBERS
        super()._on_publish(client, userdata, mid, reason_code, properties)

    def _on_disconnect(self, *arguments: Any, **options: Any) -> None:
        if not self._connected.done():
            # aiomqtt would sit out its whole time-out.
            self._connected.set_exception(_HungUpError("the broker hung up without answering"))
        elif not self._connected.cancelled():
            super()._on_disconnect(*arguments, **options)


def _ignore_publish_properties(client: Any) -> None:
    """Cut them out of each message before paho reads it. We use none.

    paho drops the connection over properties that brokers pass on, such as text with a byte-order mark.
    The broker would then deliver that message first on every connection, for ever.
    """
    handle = client._handle_publish  # noqa: SLF001

    def handle_without_properties() -> Any:
        incoming = client._in_packet  # noqa: SLF001
        packet, has_id = incoming["packet"], bool(incoming["command"] & 0b0110)
        start = 2 + int.from_bytes(packet[:2]) + 2 * has_id
        if packet[start]:
            length, digits = VariableByteIntegers.decode(packet[start : start + 4])
            incoming["packet"] = packet[:start] + b"\0" + packet[start + digits + length :]
        return handle()

    client._handle_publish = handle_without_properties  # noqa: SLF001


@contextlib.asynccontextmanager
async def connect(
    settings: MqttSettings,
    client_id: str,
    receive: Callable[[Connection, Delivery], None] | None = None,
    *,
    persistent: bool = False,
    will: aiomqtt.Will | None = None,
) -> AsyncIterator[Connection]:
    """Connect with the newest protocol that the broker takes."""
    protocols = _PROTOCOLS[settings.protocol]
    for protocol in protocols:
        async with contextlib.AsyncExitStack() as stack:
            try:
                connection = Connection(
                    settings, protocol, client_id, receive, persistent=persistent, will=will
                )
            except OSError as error:
                raise MqttError(f"the TLS files cannot be loaded ({error})") from None
            stack.callback(connection.abandon)
            try:
                await stack.enter_async_context(connection)
            except MqttError as error:
                # An older broker may refuse MQTT 5, hang up on it, or misread it and wait for more.
                if connection.reached and _code(error) not in _LOGIN_REFUSED and protocol != protocols[-1]:
                    continue
                raise
            yield connection
            return


def explain_failure(error: MqttError, settings: MqttSettings) -> str:
    if _code(error) in _LOGIN_REFUSED:
        cure = "Check mqtt.username and mqtt.password."
    elif "CERTIFICATE_VERIFY_FAILED" in str(error):
        cure = "Set mqtt.tls.ca_file to the broker's authority, and use the host name on its certificate."
    elif (
        isinstance(error, _HungUpError)
        or "SSL" in str(error)
        or (settings.encrypted and "reset" in str(error))
    ):
        cure = "Check that the port matches mqtt:// or mqtts://, and whether it needs a client certificate."
    elif "connection was lost" in str(error):
        cure = "If this repeats, check that no other client uses this mqtt.client_id."
    else:
        cure = "Check mqtt.url, and that the broker is running."
    return f"broker {settings.url}: {error}. {cure}"


def _code(error: MqttError) -> int | None:
    return getattr(error.rc, "value", None) if isinstance(error, MqttConnectError) else None
