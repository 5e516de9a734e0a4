"""The Review page."""

from rca_app import shell
from rca_app.views import review

shell.page("review", review.render)
