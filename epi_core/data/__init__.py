"""The case counts that the lessons use. Each function gives its source and its limits."""

from pathlib import Path

import pandas as pd

__all__ = ["chlamydia", "influenza", "path", "swine_flu", "swine_flu_later"]


def path(name: str) -> Path:
    """Where a data file lies, such as "germany_influenza.csv"."""
    return Path(__file__).with_name(name)


def influenza() -> pd.Series:
    """Influenza reports in Germany in the season 2010/11, for the weeks 0 to 17.

    Source: Robert Koch-Institut, as listed in Marcel Merkle's thesis "Deterministische Modelle
    zur Beschreibung der Ausbreitung von Krankheiten", which numbers the weeks itself.
    Limits: the larger counts are rounded, and most cases of influenza are never reported.
    """
    return pd.read_csv(path("germany_influenza.csv"), index_col="week")["reports"]


def chlamydia() -> pd.DataFrame:
    """Yearly chlamydia reports in Sweden: cases, women, men, and the page each row is from.

    Source: Smittskyddsinstitutet, now Folkhälsomyndigheten (the Public Health Agency of Sweden).
    Limits: 1997 to 2003 are sums of half-years; `cases` includes those of unknown sex; after 2005
    only six years are here, without sex. The agency calls 2006 an undercount and 2007 a catch-up,
    since a new variant escaped the tests. Reports count positive tests, and not all infections.
    """
    return pd.read_csv(path("sweden_chlamydia.csv"), index_col="year")


def swine_flu() -> pd.Series:
    """Deaths from influenza A(H1N1) worldwide, cumulated, for 57 days. Day 0 is 24 April 2009.

    Source: World Health Organization, as listed by Dzubur, Reicher and Schmid in "Modellierung
    einer Epidemiedynamik am Beispiel der Schweinegrippe".
    Limits: confirmed deaths only, by the day of the report; several days repeat the last total.
    """
    return pd.read_csv(path("h1n1_deaths.csv"), index_col="day")["deaths"]


def swine_flu_later() -> pd.DataFrame:
    """Ten later totals of the same deaths, up to July 2010, by days since 24 April 2009.

    Source: World Health Organization updates.
    Limits: these are second-hand copies (`seen_at`), and most are lower bounds (`precision`).
    """
    table = pd.read_csv(path("h1n1_later_deaths.csv"), parse_dates=["date"])
    return table.set_index((table["date"] - pd.Timestamp("2009-04-24")).dt.days.rename("day"))
