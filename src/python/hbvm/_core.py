"""The functions of src/python/call.h, and owners for what they create."""

import ctypes
import itertools
from ctypes import c_bool, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from pathlib import Path
from typing import Any

import numpy
from numpy.typing import NDArray

_PATH = str(Path(__file__).with_name("libhbvm-python.so"))
# Other threads go on during the calls of the first. A quick call is not worth waiting for them.
_SLOW, _QUICK = ctypes.CDLL(_PATH), ctypes.PyDLL(_PATH)


def _declare(library: ctypes.CDLL, name: str, result: Any, *arguments: Any) -> Any:
    function = library["hbvm_" + name]
    function.restype, function.argtypes = result, arguments
    return function


_create = _declare(_QUICK, "call_create", c_void_p, c_bool)
_summary_key = _declare(_QUICK, "call_summary_key", c_char_p, c_size_t, c_void_p)
_create_cache = _declare(_QUICK, "cache_create", c_int, c_void_p, c_void_p)
add_text = _declare(_QUICK, "call_add_text", c_int, c_void_p, c_char_p, c_char_p, c_char_p)
add_array = _declare(_QUICK, "call_add_array", c_int, c_void_p, c_char_p, c_char_p, c_char_p, c_size_t, c_void_p)
define = _declare(_SLOW, "call_define", c_int, c_void_p, c_void_p)
run = _declare(_SLOW, "call_run", c_int, c_void_p, c_void_p, c_void_p)
go_on = _declare(_SLOW, "call_go_on", c_int, c_void_p)
start_ensemble = _declare(_SLOW, "call_start_ensemble", c_int, c_void_p, c_void_p)
work = _declare(_SLOW, "call_work", None, c_void_p, c_void_p)
members_done = _declare(_QUICK, "call_members_done", c_size_t, c_void_p)
stop = _declare(_QUICK, "call_stop", None, c_void_p)
gather = _declare(_SLOW, "call_gather", c_int, c_void_p)

BAD_INPUT, NO_MEMORY, SYSTEM_FAILURE = 1, 2, 3  # of hbvm_status
VERSION: str = _declare(_QUICK, "version", c_char_p)().decode()


def _list_summary_keys() -> dict[str, bool]:
    keys = {}
    for place in itertools.count():
        is_number = c_bool()
        key = _summary_key(place, ctypes.byref(is_number))
        if key is None:
            break
        keys[key.decode()] = is_number.value
    return keys


SUMMARY_KEYS = _list_summary_keys()  # in order, each with whether its value is a number


class Reply(ctypes.Structure):
    _fields_ = [
        ("status", c_int64),
        ("goes_on", c_int64),
        ("t", c_double),
        ("fraction", c_double),
        ("error", c_char_p),
        ("messages", c_char_p),
        ("columns", c_char_p),
        ("variables", c_char_p),
        ("summary", c_char_p),
        ("rows", c_void_p),
        ("row_count", c_size_t),
        ("width", c_size_t),
    ]


def fields(text: bytes) -> list[str]:
    return text.decode(errors="replace").split("\t")[:-1]


class Call:
    _destroy = _declare(_QUICK, "call_destroy", None, c_void_p)
    address = None

    def __init__(self, is_ensemble: bool = False) -> None:
        address = _create(is_ensemble)
        if not address:
            raise MemoryError
        self.address, self.reply = address, Reply.from_address(address)

    def rows(self) -> NDArray[numpy.float64]:
        reply = self.reply
        shape = reply.row_count, reply.width
        if not shape[0]:
            return numpy.empty(shape)
        return numpy.ndarray(shape, numpy.float64, _copy_bytes(reply.rows, 8 * shape[0] * shape[1]))

    def close(self) -> None:
        address, self.address = self.address, None
        if address:
            del self.reply
            self._destroy(address)

    __del__ = close


_copy_bytes = ctypes.PYFUNCTYPE(ctypes.py_object, c_void_p, ctypes.c_ssize_t)(
    ("PyByteArray_FromStringAndSize", ctypes.pythonapi)
)


class Cache:
    """A compiled problem. One run at a time may use it."""

    _destroy = _declare(_QUICK, "cache_destroy", None, c_void_p)

    def __init__(self) -> None:
        self.address = c_void_p()
        if _create_cache(ctypes.byref(self.address), None):
            raise MemoryError

    def __del__(self) -> None:
        self._destroy(self.address)
