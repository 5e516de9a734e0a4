"""What the model checks come to, in words."""

import pandas as pd

from rca_core.errors import listed


def trust(checks: pd.DataFrame) -> str:
    """Whether to trust the model, in plain text."""
    problems, watched, skipped = (
        list(checks["Check"][checks["Verdict"] == verdict].str.lower())
        for verdict in ("problem", "watch", "not checked")
    )
    if problems:
        sentence = f"Treat this model's scores with caution. It fails on {listed(problems, 7)}."
    elif len(skipped) > len(checks) / 2:
        return "There is too little to go on: most checks could not be made."
    elif watched:
        sentence = "This model is usable: no check finds a serious problem."
    else:
        sentence = "The checks find no reason to distrust this model."
    if watched:
        sentence += f" Keep an eye on {listed(watched, 7)}."
    if skipped:
        sentence += f" Not checked: {listed(skipped, 7)}."
    return sentence
