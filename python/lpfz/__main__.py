"""The `lpfz` command: the Rust program, run in this process."""

import os
import signal
import sys

from . import _native


def main() -> int:
    # The program handles a signal only if nobody else does.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # As in any Rust program, a closed standard stream must not leave its number to an archive.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    return _native.command(sys.argv)


if __name__ == "__main__":
    sys.exit(main())
