"""The message bus. Agents learn about each other only here, and its log is the record of a run."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import TypeAdapter, ValidationError

from scenarios.errors import Fault, InputError

EVERYONE = "all"


def unit_address(unit: str) -> str:
    """The prefix keeps a unit's name from ever being the address of an operator."""
    return f"unit:{unit}"


def unit_of(address: str) -> str:
    return address.removeprefix("unit:")


@dataclass(frozen=True, slots=True)
class Message:
    """Subclasses are frozen dataclasses of numbers, text, tuples and other such dataclasses."""


M = TypeVar("M", bound=Message)


class Envelope(NamedTuple):
    """`number` counts the messages of a run from 1, so that a gap in a stored log shows."""

    number: int
    round: int
    sender: str
    recipient: str
    message: Message


class UnexpectedMessage(TypeError):
    def __init__(self, envelope: Envelope) -> None:
        super().__init__(f"{envelope.recipient} cannot answer {type(envelope.message).__name__} of {envelope.sender}")


class Bus:
    def __init__(self) -> None:
        self.round = 0
        self.log: list[Envelope] = []
        self._waiting: dict[str, list[Envelope]] = {}

    def mailbox(self, address: str) -> "Mailbox":
        self._waiting[address] = []
        return Mailbox(self, address)

    def post(self, sender: str, recipient: str, message: Message) -> None:
        envelope = Envelope(len(self.log) + 1, self.round, sender, recipient, message)
        self.log.append(envelope)
        for address in self._waiting.keys() - {sender} if recipient == EVERYONE else [recipient]:
            self._waiting[address].append(envelope)

    def collect(self, address: str) -> list[Envelope]:
        waiting, self._waiting[address] = self._waiting[address], []
        return waiting


class Mailbox:
    """An agent's only hold on the bus: it sends under its own address and reads its own mail."""

    def __init__(self, bus: Bus, address: str) -> None:
        self._bus = bus
        self.address = address

    def send(self, recipient: str, message: Message) -> None:
        self._bus.post(self.address, recipient, message)

    def drain(self) -> list[Envelope]:
        return self._bus.collect(self.address)


def of_type(log: Iterable[Envelope], message_type: type[M]) -> Iterator[tuple[Envelope, M]]:
    return ((envelope, envelope.message) for envelope in log if isinstance(envelope.message, message_type))


def by_round(log: Iterable[Envelope]) -> dict[int, list[Envelope]]:
    rounds = defaultdict(list)
    for envelope in log:
        rounds[envelope.round].append(envelope)
    return dict(rounds)


def write_log(log: Iterable[Envelope], path: Path) -> None:
    """One JSON object a line: the envelope's fields, then the message's `type` and `body`."""
    encode = json.JSONEncoder(default=_fields_of, ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
    with path.open("w", encoding="utf-8", newline="\n") as file:
        for number, round_, sender, recipient, message in log:
            head = {"number": number, "round": round_, "sender": sender, "recipient": recipient}
            file.write(encode({**head, "type": type(message).__name__, "body": message}) + "\n")


def read_log(path: Path, vocabulary: Iterable[type[Message]]) -> tuple[list[Envelope], list[Fault]]:
    """The messages of a stored log, and a fault for each line that is not one."""
    types = {message_type.__name__: message_type for message_type in vocabulary}
    try:
        lines = path.read_bytes().splitlines()
    except OSError as error:
        raise InputError(Fault(str(path), f"cannot be read ({error.strerror}). Run the scenario again.")) from None
    log, faults = [], []
    for row, line in enumerate(lines, 1):
        try:
            record = json.loads(line)
            message = _adapter(types[record["type"]]).validate_python(record["body"])
            number, round_, sender, recipient = (record[name] for name in Envelope._fields[:-1])
            log.append(Envelope(int(number), int(round_), str(sender), str(recipient), message))
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError, ValidationError):
            if line.strip():
                faults.append(Fault(path.name, "this line is not a message.", row))
    return log, faults


def _fields_of(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}


_adapter: Callable[[Any], TypeAdapter[Message]] = cache(TypeAdapter)
