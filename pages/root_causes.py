"""The Root causes page."""

from rca_app import shell
from rca_app.views import root_causes

shell.page("root_causes", root_causes.render)
