"""``python -m pyfar``."""

import sys

from pyfar.cli import main

if __name__ == "__main__":
    sys.exit(main())
