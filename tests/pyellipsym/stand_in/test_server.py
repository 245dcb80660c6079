"""The server and the installation, without R."""

import io
import socket

import numpy as np
import pytest

from pyellipsym._stand_in.server import encoded, read_message, serving


def test_a_message_keeps_every_bit_and_letter():
    numbers = np.array([0.1 + 0.2, -1e-300, np.inf])
    fields = {"a": "é, b text 1", "left_out": None, "x": numbers, "n": 7, "b": ""}
    message = read_message(io.BytesIO(encoded(fields)))
    assert {name: value.tolist() for name, value in message.items()} == {
        "a": ["é, b text 1"],
        "x": numbers.tolist(),
        "n": [7],
        "b": [""],
    }


def test_only_a_client_with_the_secret_is_answered():
    heard = []

    def ask(secret):
        with socket.create_connection(("127.0.0.1", int(address["PYELLIPSYM_PORT"]))) as client:
            client.sendall(secret.encode() + encoded({"n": 1}))
            return read_message(client.makefile("rb"))

    with serving(lambda message: heard.append(message) or {"n": 2}) as address:
        secret = address["PYELLIPSYM_SECRET"]
        with pytest.raises((EOFError, ConnectionError)):
            ask("0" * len(secret))
        assert heard == []
        assert ask(secret)["n"] == 2
    with pytest.raises(ConnectionError):
        ask(secret)


def test_without_r_the_user_is_sent_to_the_porting_page(command, tmp_path, monkeypatch):
    monkeypatch.setenv("R_HOME", str(tmp_path))
    run = command("run", "-e", "1")
    assert (run.status, run.out) == (2, "")
    assert "R was not found" in run.err
    assert "Port an R script and check it" in run.err


@pytest.mark.parametrize(("words", "said"), [([], "required"), (["no.R"], "no script no.R")])
def test_a_script_is_needed(command, words, said):
    run = command("run", *words)
    assert (run.status, said in run.err) == (2, True)
