"""The sections that describe other services: the broker, InfluxDB and our own HTTP port."""

from typing import TYPE_CHECKING, Annotated, Literal, Self
from urllib.parse import SplitResult, quote, urlsplit

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from pumplife.config.schema.fields import Duration, LocalPath, Section, Size, Text, Topic, at_most

if TYPE_CHECKING:
    import ssl

_MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}
_MAX_MESSAGE_BYTES = 16_000_000  # with its topic, it must fit in what the MQTT reader keeps of a message


def _split_url(url: str, schemes: tuple[str, ...], example: str) -> SplitResult:
    # The URL is never quoted back: it may hold a password.
    if "@" in url:
        raise ValueError("a URL gets logged, so it must hold no login. Use username and password.")
    try:
        parts = urlsplit(url)
        if parts.scheme in schemes and parts.hostname and parts.port != 0 and not parts.query:
            parts.hostname.encode("idna")
            return parts
    except ValueError:
        pass
    starts = " or ".join(f"{scheme}://" for scheme in schemes)
    raise ValueError(f'not a usable URL. Start with {starts}, as in "{example}".')


class TlsSettings(Section):
    """How a client checks the server's certificate, and shows its own."""

    ca_file: LocalPath | None = None
    cert_file: LocalPath | None = None
    key_file: LocalPath | None = None
    verify: bool = True
    alpn: Annotated[str, Field(pattern=r"^[!-~]{1,255}$")] | None = None
    """The protocol name to offer in the handshake, such as x-amzn-mqtt-ca for AWS IoT on port 443."""

    @model_validator(mode="after")
    def _key_has_certificate(self) -> Self:
        if self.key_file and not self.cert_file:
            raise ValueError("key_file has no certificate. Add cert_file.")
        return self

    def context(self) -> "ssl.SSLContext":
        """A client's TLS context. Raises OSError if a file cannot be read or is not PEM."""
        import ssl  # slow to import

        context = ssl.create_default_context(cafile=self.ca_file)
        if self.alpn:
            context.set_alpn_protocols([self.alpn])
        if self.cert_file:
            # An empty password makes an encrypted key fail, where none would prompt on the terminal.
            context.load_cert_chain(self.cert_file, self.key_file, password="")
        if not self.verify:
            context.check_hostname = False
            context.verify_mode = ssl.CERT_NONE
        return context


class Endpoint(Section):
    """A server that pumplife connects to, and the login for it."""

    url: str
    username: Text | None = None
    password: SecretStr | None = None
    password_file: LocalPath | None = None
    tls: TlsSettings = TlsSettings()

    @property
    def encrypted(self) -> bool:
        """Whether the URL asks for TLS."""
        return urlsplit(self.url).scheme in {"mqtts", "wss", "https"}

    @field_validator("password", "token", mode="before", check_fields=False)
    @classmethod
    def _left_blank_is_not_none(cls, secret: object) -> object:
        if secret is None:  # also what YAML makes of a secret that starts with & or #
            raise ValueError("has no value")
        return secret

    @model_validator(mode="after")
    def _settings_take_effect(self) -> Self:
        if "tls" in self.model_fields_set and not self.encrypted:
            scheme = urlsplit(self.url).scheme
            raise ValueError(
                f"tls is set, but {scheme}:// is not encrypted. Start the url with {scheme}s://."
            )
        if (self.password or self.password_file) and not self.username:
            raise ValueError("a password is given with no user. Add username.")
        return self


class MqttSettings(Endpoint):
    """The MQTT broker, and how to connect and subscribe to it."""

    url: str = "mqtt://127.0.0.1:1883"
    """Starts with mqtt:// or mqtts://; or with ws:// or wss://, whose path is /mqtt unless one is given."""
    client_id: Text = "pumplife"
    """The name under which the broker keeps our messages. No other client may have it."""
    protocol: Literal["auto", "5", "3.1.1"] = "auto"
    """The MQTT version. auto tries 5, and then 3.1.1."""
    keepalive: Annotated[Duration, at_most("18 h")] = 30.0
    """After this much silence the broker is pinged, and after as much again it is given up. Default: 30 s."""
    subscribe: tuple[Topic, ...] = ()
    """Wide filters, such as plant/#, to subscribe to in place of the topics that they cover."""

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        parts = _split_url(url, tuple(_MQTT_PORTS), "mqtt://127.0.0.1:1883")
        if parts.scheme.startswith("mqtt") and parts.path.strip("/"):
            raise ValueError(
                "a broker's URL has no path, unless it starts with ws:// or wss://. "
                "Give topics under each pump."
            )
        return url

    @field_validator("subscribe", mode="before")
    @classmethod
    def _one_is_a_list(cls, filters: object) -> object:
        return [filters] if isinstance(filters, str) else filters or ()

    @field_validator("subscribe")
    @classmethod
    def _check_filters(cls, filters: tuple[str, ...]) -> tuple[str, ...]:
        if shared := [each for each in filters if each.startswith(("$share/", "$queue/"))]:
            raise ValueError(
                f'"{shared[0]}" is a shared subscription, so other clients would take some of the messages. '
                "Give the filter alone."
            )
        return filters

    @property
    def address(self) -> tuple[str, int]:
        """The broker's host and TCP port. With no port in the URL, it is the usual one for the scheme."""
        parts = urlsplit(self.url)
        return parts.hostname or "", parts.port or _MQTT_PORTS[parts.scheme]

    @property
    def websocket_url(self) -> str | None:
        """The URL to ask for in the WebSocket handshake, with its path. None for plain MQTT."""
        parts = urlsplit(self.url)
        if parts.scheme.startswith("mqtt"):
            return None
        return f"{parts.scheme}://{parts.netloc}{quote(parts.path or '/mqtt', safe='/%:+=,$')}"


def _not_too_often(seconds: float) -> float:
    if seconds < 10:
        raise ValueError('a birth goes to every subscriber, so this is too often. Give "10 s" or more.')
    return seconds


def _can_be_read(size: float) -> float:
    if size > _MAX_MESSAGE_BYTES:
        raise ValueError(f'too large. Give "{_MAX_MESSAGE_BYTES / 1e6:g} MB" or less.')
    return size


class SparkplugSettings(Section):
    """How Sparkplug edge nodes are followed."""

    rebirth: bool = False
    """Whether to ask an edge node for its births when they were missed. This writes to the broker."""
    rebirth_every: Annotated[Duration, AfterValidator(_not_too_often)] = 300.0
    """The least time between two requests to one node. Default: 5 min."""
    max_silence: Duration | None = None
    """After this long with no message, a node is asked for a birth; without rebirth, it is unknown.

    Default: 1 h with rebirth; otherwise ten times the node's longest pause, from 6 h to 4 d.
    """
    max_message_size: Annotated[Size, AfterValidator(_can_be_read)] = float(1 << 20)
    """The largest message that is read. Default: 1 MiB."""


class InfluxSettings(Endpoint):
    """The InfluxDB server that results are written to, and how much may wait while it is away."""

    url: str = "http://127.0.0.1:8086"
    api: Literal["v1", "v2"] = "v2"
    """v2 takes bucket, org and token. v1 takes database, retention_policy, username and password."""
    org: Text | None = None
    bucket: Text | None = None
    token: SecretStr | None = None
    token_file: LocalPath | None = None
    database: Text | None = None
    retention_policy: Text | None = None
    write_every: Duration | None = None
    """How often a pump's figures are written, such as 15 min. Changes of state and alerts go at once.

    Default: every status.
    """
    timeout: Duration = 10.0
    """How long one write may take before it is tried again. Default: 10 s."""
    backlog_limit: Size = 256e6
    """The most that waits on disk to be written. Default: 256 MB."""

    @field_validator("url")
    @classmethod
    def _check_url(cls, url: str) -> str:
        _split_url(url, ("http", "https"), "http://127.0.0.1:8086")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _keys_fit_the_api(self) -> Self:
        keys = {
            "v1": ("database", "retention_policy", "username", "password", "password_file"),
            "v2": ("bucket", "org", "token", "token_file"),
        }
        other = "v1" if self.api == "v2" else "v2"
        if stray := [key for key in keys[other] if key in self.model_fields_set]:
            raise ValueError(f'{stray[0]} belongs to the {other} API. Remove it, or set "api: {other}".')
        if getattr(self, target := keys[self.api][0]) is None:
            raise ValueError(f"the {self.api} API needs somewhere to write. Add {target}.")
        return self


class ServerTlsSettings(Section):
    cert_file: LocalPath
    key_file: LocalPath | None = None

    def context(self) -> "ssl.SSLContext":
        """Raises OSError if a file cannot be read or is not PEM."""
        import ssl  # slow to import

        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(self.cert_file, self.key_file, password="")
        return context


class HttpSettings(Section):
    listen: Annotated[str, Field(validate_default=True)] = "127.0.0.1:9610"
    public_url: str | None = None
    """Where people reach the pages, for links in notifications and calendars."""
    token: SecretStr | None = None
    """Allows changes, such as recording a replacement. With none, they are off."""
    token_file: LocalPath | None = None
    read_token: SecretStr | None = None
    """If set, reading needs this or the other token."""
    read_token_file: LocalPath | None = None
    tls: ServerTlsSettings | None = None

    @field_validator("token", "read_token", "tls", mode="before")
    @classmethod
    def _left_blank_is_not_off(cls, guard: object) -> object:
        if guard is None:
            raise ValueError("has no value")
        return guard

    @field_validator("public_url")
    @classmethod
    def _check_url(cls, url: str | None) -> str | None:
        if url is not None:
            _split_url(url, ("http", "https"), "https://edge-1:9610")
        return url and url.rstrip("/")

    @field_validator("listen")
    @classmethod
    def _check_listen(cls, listen: str) -> str:
        host, _, port = listen.rpartition(":")
        if not (host and port.isdecimal() and int(port) < 65_536):
            raise ValueError(
                f'"{listen}" is not HOST:PORT. Write "127.0.0.1:9610", or "0.0.0.0:9610" for every network.'
            )
        return listen

    @property
    def address(self) -> tuple[str, int]:
        host, _, port = self.listen.rpartition(":")
        return host.strip("[]"), int(port)

    @property
    def is_loopback(self) -> bool:
        return self.address[0] in {"localhost", "::1"} or self.address[0].startswith("127.")
