"""The Scores page."""

from rca_app import shell
from rca_app.views import scores

shell.page("scores", scores.render)
