"""The Graph page."""

from rca_app import shell
from rca_app.views import graph

shell.page("graph", graph.render)
