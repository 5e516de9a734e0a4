"""`headwater report`."""

from argparse import Namespace

from rca_app.commands.output import write
from rca_app.commands.remarks import show_progress
from rca_app.report import build_report
from rca_app.work import project_file


def run(options: Namespace) -> None:
    """Write the report of a project file."""
    workspace = project_file.load(options.project)
    write([(options.output, build_report(workspace, progress=show_progress).encode())])
