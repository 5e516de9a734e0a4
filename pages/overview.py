"""The Overview page."""

from rca_app import shell
from rca_app.views import overview

shell.page("overview", overview.render)
