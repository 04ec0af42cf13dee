"""Runs a command at a terminal. The dialogue is what to wait for and what then to type, in turns."""

import json
import os
import pty
import sys


def read(terminal: int) -> bytes:
    try:
        return os.read(terminal, 4096)
    except OSError:  # Linux reports the end so.
        return b""


def main(dialogue: list[str], command: list[str]) -> int:
    child, terminal = pty.fork()
    if child == 0:
        os.execv(command[0], command)
    screen = b""
    for awaited, typed in zip(dialogue[::2], dialogue[1::2]):
        start = len(screen)
        while awaited.encode() not in screen[start:]:
            if not (more := read(terminal)):
                sys.exit(f"it ended before {awaited!r}: {screen!r}")
            screen += more
        os.write(terminal, typed.encode())
    while more := read(terminal):
        screen += more
    print(screen.decode())
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


sys.exit(main(json.loads(sys.argv[1]), sys.argv[2:]))
