"""The connections over which R sends its calls, and the form of a message.

The helper listens on the loopback address, which other users of the machine can reach too. So a
connection must begin with a secret, which R reads from a file that only its user can read.

Each call has a connection of its own, since packages such as future warn of one that is left open.
R sends the secret and a message, reads the reply, and sends one byte to say that it has done so.
To cancel a call, it closes the connection sooner.

A message is a set of named vectors, and nothing in it is ever evaluated. It has three parts:

1. Two 32-bit integers: the size of part 2 in bytes, and the count of numbers in part 3.
2. Words in UTF-8, each ended by a zero byte. The first gives each vector's name, kind and length,
   as in "test text 1,X number 750". The others are the values of the vectors of text.
3. Doubles, which are the values of the other vectors. Both ends use this machine's byte order.
"""

import os
import secrets
import socket
import struct
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from io import BufferedIOBase
from multiprocessing.connection import wait
from typing import Any

import numpy as np
from numpy.typing import NDArray

Message = dict[str, NDArray[Any]]

_SIZES = struct.Struct("=II")
# Beyond this many connections that have not yet sent the secret, the oldest is closed.
_MOST_WAITING = 256
# With this option, closing frees a port at once. A long loop of calls would otherwise use them up.
_NO_LINGERING = struct.pack("ii", 1, 0)


class Listener:
    """Takes calls from whoever has the secret, one at a time."""

    def __init__(self, secret: str) -> None:
        self.secret = secret
        self._socket = socket.create_server(("127.0.0.1", 0), backlog=socket.SOMAXCONN)
        self.port: int = self._socket.getsockname()[1]
        self._caller: socket.socket | None = None  # where R is waiting for a reply
        if sys.platform != "win32":  # R must find the port closed if this process is killed
            os.register_at_fork(after_in_child=self._socket.close)

    def requests(self) -> Iterator[Message]:
        """Yield each request, which needs a `reply`. A stranger who sends nothing delays nobody."""
        waiting: list[socket.socket] = []
        while True:
            ready = wait([self._socket, *waiting])
            for caller in [each for each in waiting if each in ready]:
                waiting.remove(caller)
                with suppress(OSError, EOFError), caller, caller.makefile("rb") as stream:
                    if secrets.compare_digest(caller.recv(len(self.secret)), self.secret.encode()):
                        request, self._caller = read_message(stream), caller
                        yield request
            if self._socket in ready:
                with suppress(OSError):
                    waiting.append(self._socket.accept()[0])
            if len(waiting) > _MOST_WAITING:
                waiting.pop(0).close()

    def reply(self, fields: Mapping[str, object]) -> bool:
        """Send the reply to the last request, and return whether R read it."""
        caller, self._caller = self._caller, None
        assert caller is not None
        with suppress(OSError):
            caller.sendall(encoded(fields))
            is_read = bool(caller.recv(1))
            caller.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _NO_LINGERING)
            return is_read
        return False

    def is_abandoned(self) -> bool:
        """Return whether R has stopped waiting for a reply. Any thread may ask."""
        with suppress(OSError, ValueError):  # `reply` may run meanwhile, and close the connection
            if caller := self._caller:
                return bool(wait([caller], 0)) and caller is self._caller
        return False


def read_message(stream: BufferedIOBase) -> Message:
    """Read one message. R's NA becomes NaN, and a logical vector without one becomes booleans."""
    size, count = _SIZES.unpack(_read(stream, _SIZES.size))
    heading, *words, _ = _read(stream, size).decode(errors="replace").split("\0")
    numbers = np.frombuffer(_read(stream, 8 * count))
    message: Message = {}
    for field in heading.split(","):
        name, kind, length = field.split()
        if kind == "text":
            message[name], words = np.array(words[: int(length)], str), words[int(length) :]
        else:
            message[name], numbers = numbers[: int(length)], numbers[int(length) :]
        if kind == "logical" and not np.isnan(message[name]).any():
            message[name] = message[name].astype(bool)
    return message


def encoded(fields: Mapping[str, object]) -> bytes:
    """Write a message. A field is a text, a list of texts, a number or an array, or else None."""
    heading, numbers = [], [np.empty(0)]
    words: list[str] = []
    for name, value in fields.items():
        if isinstance(value, str | list):
            texts = [value] if isinstance(value, str) else value
            heading.append(f"{name} text {len(texts)}")
            words += texts
        elif value is not None:
            numbers.append(np.array(value, float, ndmin=1))
            heading.append(f"{name} number {len(numbers[-1])}")
    text = "".join(f"{word}\0" for word in [",".join(heading), *words]).encode()
    doubles = np.concatenate(numbers)
    return _SIZES.pack(len(text), len(doubles)) + text + doubles.tobytes()


def _read(stream: BufferedIOBase, size: int) -> bytes:
    content = stream.read(size)
    if len(content) < size:
        raise EOFError
    return content
