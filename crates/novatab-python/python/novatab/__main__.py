"""The `novatab` command, also as `python -m novatab`."""

import signal
import sys

from novatab import _native


def main() -> None:
    # Python's handler would only note a Ctrl-C until the command returns. The command has its own.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command(["novatab", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
