"""The `forewarn` command. Only this package prints or parses arguments.

Command modules import heavy libraries inside their functions, so that `--help` answers at once.
"""

import sys

INTERRUPTED = 130


def main() -> None:
    try:
        # In here, so that Ctrl-C while the commands load gives no traceback either.
        from forewarn.cli.app import run_app

        run_app()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
