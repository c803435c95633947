"""Where the bundle starts."""

import sys
from pathlib import Path

import bundle_packed

from polesight.__main__ import main

if __name__ == "__main__":
    bundle_packed.install(Path(__file__).parent)
    sys.exit(main())
