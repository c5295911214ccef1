"""Small helpers for tests with real processes."""

import socket
import time


def wait_until(condition, seconds=60):
    """The first true value of `condition()`. The limit is for a test that hangs, not a measure of speed."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still not so after {seconds} s"
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]
