"""`headwater report`."""

from argparse import Namespace

import rca_core as rca
from rca_app.commands.output import show_progress, write
from rca_app.report import build_report
from rca_app.work import project_file


def run(options: Namespace) -> None:
    """Write the report of a project file."""
    workspace = project_file.load(options.project)
    if options.output.exists() and options.output.samefile(options.project):
        raise rca.RcaError("The report would overwrite the project. Choose another --output.")
    write(build_report(workspace, progress=show_progress).encode(), options.output)
