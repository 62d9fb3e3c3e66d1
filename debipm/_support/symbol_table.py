"""The table in which a set of parameters shows itself."""

import pandas as pd

from debipm._support.text import plain


class SymbolTable(pd.DataFrame):
    """A table that spells out its Greek when it is printed, so that any console can show it."""

    @property
    def _constructor(self) -> type:  # the way that pandas documents to keep a subclass
        return SymbolTable

    def __repr__(self) -> str:
        spelled = pd.DataFrame(self).map(
            lambda cell: plain(cell) if isinstance(cell, str) else cell
        )
        return repr(spelled)
