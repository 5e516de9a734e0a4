"""`python -m rca_app.commands`: the `headwater` command, in a checkout that is not installed."""

import sys

from rca_app.commands.cli import main

sys.exit(main())
