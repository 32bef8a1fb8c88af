"""Hands keywords to the library, as texts and arrays. The library knows what each option takes."""

import numbers
import os
import struct
import sys
from collections.abc import Mapping
from typing import Any, Optional

import numpy
from numpy.typing import NDArray

from . import _core


def _text(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, (bool, numpy.bool_)):
        return "yes" if value else "no"
    if isinstance(value, (int, numpy.integer)):
        return str(int(value))
    if isinstance(value, float):
        return repr(float(value))
    if "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic):
        from ._sympy import formula

        return formula(value)
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    raise ValueError(f"--{name}: needs numbers, text or a SymPy expression, and not a {type(value).__name__}")


def _encode(name: str, value: Any) -> bytes:
    text = _text(name, value)
    if "\0" in text:
        raise ValueError(f"--{name}: holds a zero byte")
    return text.encode(errors="surrogateescape")


def _as_array(name: str, value: Any) -> NDArray[Any]:
    if isinstance(value, numpy.ma.MaskedArray):
        return numpy.where(value.mask, numpy.nan, value.data)
    try:
        return numpy.asarray(value)
    except ValueError:
        raise ValueError(f"--{name}: its rows differ in length") from None


def _add(call: _core.Call, name: str, label: Optional[bytes], value: Any) -> int:
    option = _encode(name, name)
    if not isinstance(value, (list, tuple, range)) and (numpy.isscalar(value) or not hasattr(value, "__array__")):
        return int(_core.add_text(call.address, option, label, _encode(name, value)))
    array = _as_array(name, value)
    if array.dtype.kind in "fiub" and array.ndim and array.size:
        lengths = struct.pack(f"{array.ndim}N", *array.shape)
        values = array.astype(float, copy=False).tobytes()
        return int(_core.add_array(call.address, option, label, values, array.ndim, lengths))
    if array.ndim > 1 and sum(length > 1 for length in array.shape) != 1:
        raise ValueError(f"--{name}: an array of shape {array.shape} must hold real numbers")
    texts = [_encode(name, item) for item in (value if array.ndim == 1 else array.flat)]
    for text in [b", ".join(texts)] if label is not None else texts:
        if _core.add_text(call.address, option, label, text):
            return int(call.reply.status)
    return 0 if texts or label is not None else int(_core.add_array(call.address, option, None, b"", 1, bytes(8)))


def add_keywords(call: _core.Call, keywords: Mapping[str, Any]) -> int:
    """Returns the library's status. A value of None is left out."""
    for keyword, value in keywords.items():
        name = keyword.replace("_", "-")
        if isinstance(value, Mapping):
            for key, item in value.items():
                label = b",".join(_encode(name, part) for part in (key if isinstance(key, tuple) else [key]))
                if _add(call, name, label, item):
                    return int(call.reply.status)
        elif value is not None and _add(call, name, None, value):
            return int(call.reply.status)
    return 0
