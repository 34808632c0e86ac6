"""Words for the user, sent up to whoever shows them or puts them on the clipboard."""

from dataclasses import dataclass

from textual.message import Message
from textual.notifications import SeverityLevel


@dataclass
class Notice(Message):
    text: str
    severity: SeverityLevel = "information"


@dataclass
class Copy(Message):
    text: str
