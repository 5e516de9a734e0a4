"""The Compare page."""

from rca_app.ui import shell
from rca_app.views import compare

shell.page("compare", compare.render)
