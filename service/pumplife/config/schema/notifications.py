"""Where alerts are sent."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, SecretStr, field_validator, model_validator

from pumplife.config.schema.fields import (
    Delay,
    Duration,
    Lazy,
    LocalPath,
    Section,
    at_most,
    check_topic,
    one_of,
)
from pumplife.config.schema.services import TlsSettings

ChannelType = Literal["webhook", "apprise", "mqtt"]
Severity = Literal["warning", "critical"]

_KEYS = {
    "webhook": {"url", "url_file", "token", "token_file", "tls", "timeout", "severity"},
    "apprise": {"url", "url_file", "severity"},
    "mqtt": {"topic", "status_every"},
}


def _prefix(topic: str) -> str:
    if re.search(r"^\$|[+#]", check_topic(topic)):
        raise ValueError('cannot be published to. Leave out "+", "#" and a leading "$".')
    return topic.rstrip("/")


def _not_too_often(seconds: float) -> float:
    if 0 < seconds < 60:
        raise ValueError('is too often. Give "1 min" or more, or "0 s" for no reminders.')
    return seconds


class ChannelSettings(Section):
    type: Annotated[ChannelType, one_of(ChannelType)] = "webhook"
    url: SecretStr | None = None
    """Of the webhook, or in Apprise's notation. It is treated as a secret."""
    url_file: LocalPath | None = None
    token: SecretStr | None = None
    """Sent to a webhook as a bearer token."""
    token_file: LocalPath | None = None
    tls: TlsSettings = TlsSettings()
    timeout: Annotated[Duration, at_most("5 min")] = 10.0
    severity: Annotated[Severity, one_of(Severity)] = "warning"
    """The least that is sent."""
    topic: Annotated[str, AfterValidator(_prefix)] = "pumplife"
    """The start of the topics, on the service's own broker."""
    status_every: Duration = 60.0

    @field_validator("token", mode="before")
    @classmethod
    def _left_blank_is_not_none(cls, token: object) -> object:
        if token is None:  # also what YAML makes of one that starts with & or #
            raise ValueError("has no value")
        return token

    @model_validator(mode="after")
    def _keys_fit_the_type(self) -> Self:
        if stray := sorted(self.model_fields_set - {"type"} - _KEYS[self.type]):
            raise ValueError(f"{stray[0]} has no effect on type {self.type}. Remove it, or change the type.")
        if self.type != "mqtt" and not (self.url or self.url_file):
            raise ValueError("there is nowhere to send to. Add url.")
        return self


class NotificationSettings(Section):
    channels: dict[str, Lazy[ChannelSettings]] = Field(default_factory=dict)
    """By a name of your own."""
    remind_every: Annotated[Delay, AfterValidator(_not_too_often)] = 86_400.0
    """While an alert fires and is not acknowledged. "0 s" sends no reminders. Default: 24 h."""

    @field_validator("channels", mode="before")
    @classmethod
    def _plain_names(cls, channels: Any) -> Any:
        # Not quoted back: a URL that was put in a name's place is a secret.
        if isinstance(channels, dict) and not all(re.fullmatch(r"[\w-]{1,40}", name) for name in channels):
            raise ValueError(
                'each needs a name of letters, digits, "-" and "_", as in "planners: {url: ...}".'
            )
        return channels
