from pathlib import Path

import pandas as pd


def table(name):
    return pd.read_csv(Path(__file__).parents[1] / "figures" / f"{name}.csv")
