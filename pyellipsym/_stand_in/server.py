"""The server that the stand-in's R processes send their calls to.

It listens on the loopback address, which other users of the machine can reach too. So a connection
must begin with a secret, which R gets through its environment.

A message is a set of named vectors, and nothing in it is ever evaluated. It has three parts:

1. Two 32-bit integers: the size of part 2 in bytes, and the count of numbers in part 3.
2. Words in UTF-8, each ended by a zero byte. The first gives each vector's name, kind and length,
   as in "test text 1,X number 750". The others are the values of the vectors of text.
3. Doubles, which are the values of the other vectors. Both ends use this machine's byte order.
"""

import secrets
import socketserver
import struct
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from io import BufferedIOBase
from typing import Any

import numpy as np
from numpy.typing import NDArray

Message = dict[str, NDArray[Any]]

_SIZES = struct.Struct("=II")
_SECONDS_FOR_THE_SECRET = 10
# The server notices within this time that it should stop.
_POLL_SECONDS = 0.02


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True  # a test that is still running must not delay the exit
    request_queue_size = 128  # all of a cluster's workers may connect at once


@contextmanager
def serving(answer: Callable[[Message], Mapping[str, object]]) -> Iterator[dict[str, str]]:
    """Answer messages during the block. Yield the environment variables that R needs to connect."""
    secret = secrets.token_hex(32)

    class Connection(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self) -> None:
            with suppress(OSError, EOFError):  # the process at the other end has gone
                self.connection.settimeout(_SECONDS_FOR_THE_SECRET)
                if not secrets.compare_digest(self.rfile.read(len(secret)), secret.encode()):
                    return
                self.connection.settimeout(None)
                while True:
                    self.wfile.write(encoded(answer(read_message(self.rfile))))

    with _Server(("127.0.0.1", 0), Connection) as server:
        threading.Thread(target=server.serve_forever, args=[_POLL_SECONDS], daemon=True).start()
        try:
            yield {"PYELLIPSYM_PORT": str(server.server_address[1]), "PYELLIPSYM_SECRET": secret}
        finally:
            server.shutdown()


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
    """Write a message whose fields are a word, a number or an array. None leaves a field out."""
    heading, words, numbers = [], [], [np.empty(0)]
    for name, value in fields.items():
        if isinstance(value, str):
            heading.append(f"{name} text 1")
            words.append(value)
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
