"""`python -m meshheat` is the `meshheat` command."""

import sys

from meshheat.cli import main

sys.exit(main())
