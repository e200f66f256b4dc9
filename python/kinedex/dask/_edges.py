"""Joins the rows of neighbouring periods into those that one file would give."""

import pandas as pd

# Distances that differ by less are the same but for rounding, and the earlier one counts.
NOISE = 4e-8


def keys_of(rows: pd.DataFrame, of_pairs: bool) -> list[str]:
    return ["zone"] * (rows.columns[0] == "zone") + (["a", "b"] if of_pairs else ["id"])


def closest(rows: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    """Each group's row with the least distance, under the group's number."""
    ties = rows[rows["distance"] <= rows["distance"].groupby(groups).transform("min") + NOISE]
    ties = ties.sort_values("time", kind="stable")
    ties.index = groups[ties.index]
    return ties[~ties.index.duplicated()]


def join_encounters(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.reset_index(drop=True)
    return closest(rows, rows.groupby(keys_of(rows, True)).ngroup()).reset_index(drop=True)


def join_intervals(rows: pd.DataFrame, of_pairs: bool, least: int) -> pd.DataFrame:
    """Those that touch become one, which counts if it lasts `least` microseconds."""
    keys, (start, end) = keys_of(rows, of_pairs), ("start", "end") if of_pairs else ("enter", "exit")
    rows = rows.sort_values([*keys, start, end]).reset_index(drop=True)
    # The parts come from different periods, so each ends no earlier than the one before.
    groups = (~(rows[start] <= rows.groupby(keys)[end].shift())).cumsum()
    whole = closest(rows, groups) if of_pairs else rows.set_index(groups)[~groups.duplicated().to_numpy()]
    whole = whole.assign(**{start: rows[start].groupby(groups).min(), end: rows[end].groupby(groups).max()})
    lasts = whole[end] - whole[start]
    micros = lasts // pd.Timedelta(microseconds=1) if lasts.dtype.kind == "m" else (lasts * 1e6).round()
    return whole[micros >= least].reset_index(drop=True)
