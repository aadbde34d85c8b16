"""The `foreflock` command's entry. It imports little until a request to end can be answered without a traceback."""

import sys

from foreflock.runtime.ending import interrupted_status, unwind_on_request
from foreflock.runtime.garbage import collect_less_often


def main() -> None:
    try:
        unwind_on_request()
        collect_less_often()

        from foreflock.cli.app import run_command

        run_command()
    except KeyboardInterrupt:
        sys.exit(interrupted_status())


if __name__ == "__main__":
    main()
