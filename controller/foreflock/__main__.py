"""The `foreflock` command's entry. It imports nothing until Ctrl-C can be answered without a traceback."""

import sys


def main() -> None:
    try:
        from foreflock.cli.app import run_command

        run_command()
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
