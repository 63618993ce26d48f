"""Loaded by every Python process under the fixture `watched`."""

import os
import socket
import sys
from pathlib import Path

_LOCAL = {"127.0.0.1", "::1", "localhost", "", None, socket.gethostname()}


def _note(line):
    with Path(os.environ["VM20_TEST_CONNECTIONS"]).open("a") as log:
        print(line, file=log)


def _watch(event, arguments):
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if host not in _LOCAL:
        _note(f"{event} {host}")
        raise OSError("beyond loopback")


sys.addaudithook(_watch)
_note("watching")
