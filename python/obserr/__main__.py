"""`python -m obserr`."""

import sys

from obserr._cli import main

if __name__ == "__main__":
    sys.exit(main())
