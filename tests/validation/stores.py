"""Long random histories of a store: `python -m validation.stores [ON_DISK [ON_S3 [SEED]]]`."""

import logging
import sys

from support.servers import object_store
from support.store_machine import explore

STEPS = 25


def main(on_disk=100, on_s3=10, start=1):
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    if on_disk:
        print("On a disk:", dict(sorted(explore(False, on_disk, STEPS, start).items())))
    if on_s3:
        with object_store():
            print("On S3:", dict(sorted(explore(True, on_s3, STEPS, start).items())))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
