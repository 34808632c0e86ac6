"""A few words for the user, sent up to whoever shows them."""

from dataclasses import dataclass

from textual.message import Message
from textual.notifications import SeverityLevel


@dataclass
class Notice(Message):
    text: str
    severity: SeverityLevel = "information"
