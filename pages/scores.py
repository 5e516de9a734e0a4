"""The Scores page."""

from rca_app.ui import shell
from rca_app.views import scores

shell.page("scores", scores.render)
