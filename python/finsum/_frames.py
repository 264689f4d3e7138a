"""The columns of pandas, polars and pyarrow frames, in the two forms that the library reads."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

NUMERIC = ("floats", "integers", "booleans")


def _readable(values: Any) -> Any:
    """The library reads floats and signed integers in place, at any stride."""
    values = np.asarray(values)
    if values.dtype.kind in "Mm":
        origin = np.zeros((), values.dtype)
        return (values - origin) / np.timedelta64(1, "D")
    if values.dtype.kind == "b":
        return values.astype(np.int8)
    known = values.dtype.kind == "i" or values.dtype in (np.float32, np.float64)
    return values if known and values.dtype.isnative else values.astype(np.float64)


def _spelled(values: Iterable[Any]) -> list[str]:
    return ["" if value is None or value != value else str(value) for value in values]


class Column:
    """`type` is one of NUMERIC, "dates", "text" or "categories"."""

    def __init__(self, name: Any, values: Any) -> None:
        self.name, self.values = str(name), values
        self.type = self._type()

    def _type(self) -> str:
        raise NotImplementedError

    def _numbers(self) -> Any:
        raise NotImplementedError

    def _coded(self) -> tuple[Iterable[Any], Any]:
        raise NotImplementedError

    @cached_property
    def numbers(self) -> Any:
        """With NaN for gaps, and dates in days since 1970."""
        return _readable(self._numbers())

    @cached_property
    def coded(self) -> tuple[list[str], Any]:
        """The distinct values, and each row's place among them, which is −1 or NaN for a gap."""
        words, places = self._coded()
        return _spelled(words), _readable(places)


class PandasColumn(Column):
    def _type(self) -> str:
        dtype = self.values.dtype
        kinds = {"f": "floats", "i": "integers", "u": "integers", "b": "booleans"}
        kinds |= {"M": "dates", "m": "dates"}
        return "categories" if dtype.name == "category" else kinds.get(dtype.kind, "text")

    def _numbers(self) -> Any:
        if getattr(self.values.dtype, "tz", None) is not None:
            return self.values.dt.tz_convert(None)
        plain = isinstance(self.values.dtype, np.dtype)
        return self.values if plain else self.values.to_numpy(np.float64, na_value=np.nan)

    def _coded(self) -> tuple[Iterable[Any], Any]:
        if self.type == "categories":
            return self.values.cat.categories, self.values.cat.codes
        try:
            places, words = self.values.factorize()
        except TypeError as error:
            raise ValueError(f"its values are neither numbers nor text ({error})") from None
        return words.tolist(), places


class PolarsColumn(Column):
    def _type(self) -> str:
        import polars

        dtype = self.values.dtype
        if dtype.is_numeric():
            return "integers" if dtype.is_integer() else "floats"
        if dtype in (polars.Categorical, polars.Enum):
            return "categories"
        if dtype in (polars.Date, polars.Datetime, polars.Duration):
            return "dates"
        return "booleans" if dtype == polars.Boolean else "text"

    def _numbers(self) -> Any:
        plain = self.type == "dates" or self.values.dtype.is_float()
        return (self.values if plain else self.values.cast(float)).to_numpy()

    def _coded(self) -> tuple[Iterable[Any], Any]:
        import polars

        values = self.values
        if values.dtype.is_nested() or values.dtype == polars.Object:
            raise ValueError(f"its values are neither numbers nor text, but {values.dtype}")
        if values.dtype == polars.String:
            values = values.cast(polars.Enum(values.drop_nulls().unique()))
        words = values.drop_nulls().unique()
        if values.dtype not in (polars.Categorical, polars.Enum):
            return words.sort(), values.rank("dense").cast(float).to_numpy() - 1
        # A categorical's codes may be shared with other columns, and so have holes.
        codes = words.to_physical().to_numpy()
        gap = int(codes.max(initial=0)) + 1
        places = np.full(gap + 1, -1, np.int32)
        places[codes] = np.arange(len(codes))
        return words.to_list(), places[values.to_physical().cast(int).fill_null(gap).to_numpy()]


class ArrowColumn(Column):
    def _type(self) -> str:
        from pyarrow import types

        for name, tests in {
            "floats": [types.is_floating, types.is_decimal],
            "integers": [types.is_integer],
            "booleans": [types.is_boolean],
            "dates": [types.is_date, types.is_timestamp, types.is_duration],
            "categories": [types.is_dictionary],
        }.items():
            if any(test(self.values.type) for test in tests):
                return name
        return "text"

    def _numbers(self) -> Any:
        if self.type == "dates":
            return self.values.to_numpy()
        return self.values.cast("float64", safe=False).to_numpy()

    def _coded(self) -> tuple[Iterable[Any], Any]:
        try:
            coded = self.values.dictionary_encode().unify_dictionaries().combine_chunks()
        except NotImplementedError:
            kind = self.values.type
            raise ValueError(f"its values are neither numbers nor text, but {kind}") from None
        return coded.dictionary.to_pylist(), coded.indices.cast("int32").fill_null(-1).to_numpy()


@dataclass
class Frame:
    rows: int
    columns: list[Column]

    def all_numeric(self) -> bool:
        return all(column.type in NUMERIC for column in self.columns)


def is_frame(data: Any) -> bool:
    kind = type(data)
    pandas = hasattr(kind, "iloc") and hasattr(kind, "columns")
    return pandas or hasattr(kind, "get_columns") or hasattr(kind, "column_names")


def _arrow_column(name: Any, values: Any) -> Column:
    import pyarrow

    chunked = isinstance(values, pyarrow.ChunkedArray)
    return ArrowColumn(name, values if chunked else pyarrow.chunked_array([values]))


def _pandas_column(name: Any, values: Any) -> Column:
    if hasattr(values.dtype, "pyarrow_dtype"):
        return _arrow_column(name, values.array.__arrow_array__())
    return PandasColumn(name, values)


def _arrow_columns(table: Any) -> list[Column]:
    # What pandas wrote: its index is no column, and Parquet forgets that numbers were categories.
    written = table.schema.pandas_metadata or {}
    pairs = zip(table.column_names, table.columns)
    columns = [
        _arrow_column(*pair) for pair in pairs if pair[0] not in written.get("index_columns", [])
    ]
    kinds = {one.get("field_name"): one.get("pandas_type") for one in written.get("columns", [])}
    for column in columns:
        if kinds.get(column.name) == "categorical":
            column.type = "categories"
    return columns


def as_frame(data: Any) -> Frame:
    if hasattr(type(data), "iloc"):
        return Frame(len(data), [_pandas_column(*pair) for pair in data.items()])
    if hasattr(type(data), "get_columns"):
        return Frame(len(data), [PolarsColumn(one.name, one) for one in data.get_columns()])
    return Frame(len(data), _arrow_columns(data))
