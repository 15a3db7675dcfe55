"""`python -m tocsin_tools` is the `tocsin` command."""

import sys

from tocsin_tools.cli import main

sys.exit(main())
