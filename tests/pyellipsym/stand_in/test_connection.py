"""The helper's connections, without R."""

import io
import socket
import threading
from contextlib import ExitStack

import numpy as np
import pytest

from pyellipsym._stand_in.connection import Listener, encoded, read_message


def connected(listener):
    return socket.create_connection(("127.0.0.1", listener.port), timeout=60)


def test_a_message_keeps_every_bit_and_letter():
    numbers = np.array([0.1 + 0.2, -1e-300, np.inf])
    fields = {"a": "é, b text 1", "left_out": None, "x": numbers, "no": [], "n": 7, "b": ["", "c"]}
    message = read_message(io.BytesIO(encoded(fields)))
    assert {name: value.tolist() for name, value in message.items()} == {
        "a": ["é, b text 1"],
        "x": numbers.tolist(),
        "no": [],
        "n": [7],
        "b": ["", "c"],
    }


def test_only_a_caller_with_the_secret_is_heard_and_strangers_do_not_delay_it():
    listener = Listener("secret")
    with ExitStack() as stack:
        _silent, guessing, caller = (stack.enter_context(connected(listener)) for _ in range(3))
        guessing.sendall(b"secreT" + encoded({"n": 1}))
        caller.sendall(b"secret" + encoded({"n": 2}))
        assert next(listener.requests())["n"] == 2


@pytest.mark.parametrize("is_patient", [True, False])
def test_the_listener_knows_whether_r_waited_for_the_reply(is_patient, eventually):
    def read_reply():
        replies.append(read_message(caller.makefile("rb"))["n"])
        caller.sendall(b"\0")

    listener, replies = Listener("secret"), []
    with connected(listener) as caller:
        caller.sendall(b"secret" + encoded({"n": 1}))
        next(requests := listener.requests())
        assert not listener.is_abandoned()
        if is_patient:
            threading.Thread(target=read_reply).start()
        else:
            caller.close()
            eventually(listener.is_abandoned)
        assert listener.reply({"n": 2}) == is_patient
        requests.close()
    assert replies == [2] * is_patient
