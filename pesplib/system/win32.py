"""The calls of the Windows API that Python's standard library does not offer."""

import ctypes
import sys
from collections.abc import Callable
from ctypes import wintypes
from ctypes.wintypes import BOOL, DWORD, HANDLE, LPCWSTR, LPVOID
from typing import Any

assert sys.platform == "win32"

CREATE_SUSPENDED = 0x4
FILE_APPEND_DATA, DELETE, SYNCHRONIZE = 0x4, 0x10000, 0x100000
SHARE_ALL, OPEN_EXISTING, OPEN_ALWAYS = 0x7, 3, 4
FILE_FLAG_BACKUP_SEMANTICS = 0x2000000  # without it, no folder can be opened
ERROR_SHARING_VIOLATION = 32
CTRL_CLOSE_EVENT = 2
_SET_QUOTA_AND_TERMINATE = 0x101
_INVALID_HANDLE = HANDLE(-1).value
_KILL_ON_JOB_CLOSE = 0x2000
_PROCESS_ID_LIST, _EXTENDED_LIMITS = 3, 9
_MOST_PROCESSES = 4096

ConsoleHandler = ctypes.WINFUNCTYPE(BOOL, DWORD)
_kernel32 = ctypes.WinDLL("kernel32", use_last_error=True)


def _function(name: str, result: Any, *arguments: Any) -> Callable[..., Any]:
    """One that reports a failure by returning zero or no handle, which then raises OSError."""

    def checked(value: Any, *_: Any) -> Any:
        if not value or value == _INVALID_HANDLE:
            raise ctypes.WinError(ctypes.get_last_error())
        return value

    function = _kernel32[name]
    function.restype, function.argtypes, function.errcheck = result, arguments, checked
    return function


close_handle = _function("CloseHandle", BOOL, HANDLE)
create_file = _function("CreateFileW", HANDLE, LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE)
create_event = _function("CreateEventW", HANDLE, LPVOID, BOOL, BOOL, LPCWSTR)
set_event = _function("SetEvent", BOOL, HANDLE)
set_console_handler = _function("SetConsoleCtrlHandler", BOOL, ConsoleHandler, BOOL)
_open_process = _function("OpenProcess", HANDLE, DWORD, BOOL, DWORD)
_create_job = _function("CreateJobObjectW", HANDLE, LPVOID, LPCWSTR)
_set_job = _function("SetInformationJobObject", BOOL, HANDLE, wintypes.INT, LPVOID, DWORD)
_ask_job = _function("QueryInformationJobObject", BOOL, HANDLE, wintypes.INT, LPVOID, DWORD, LPVOID)
_assign_to_job = _function("AssignProcessToJobObject", BOOL, HANDLE, HANDLE)
_terminate_job = _function("TerminateJobObject", BOOL, HANDLE, wintypes.UINT)


class _BasicLimits(ctypes.Structure):
    _fields_ = [
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", DWORD),
        ("working_set", ctypes.c_size_t * 2),
        ("active_processes", DWORD),
        ("affinity", ctypes.c_size_t),
        ("classes", DWORD * 2),
    ]


class _ExtendedLimits(ctypes.Structure):
    _fields_ = [
        ("basic", _BasicLimits),
        ("io_counters", ctypes.c_uint64 * 6),
        ("memory", ctypes.c_size_t * 4),
    ]


class _ProcessIds(ctypes.Structure):
    _fields_ = [
        ("assigned", DWORD),
        ("listed", DWORD),
        ("ids", ctypes.c_size_t * _MOST_PROCESSES),
    ]


class JobObject:
    """Holds processes and their descendants. The system kills them if its maker ends."""

    def __init__(self) -> None:
        self.handle = _create_job(None, None)
        limits = _ExtendedLimits(basic=_BasicLimits(flags=_KILL_ON_JOB_CLOSE))
        _set_job(self.handle, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits))

    def add(self, pid: int) -> None:
        process = _open_process(_SET_QUOTA_AND_TERMINATE, False, pid)
        try:
            _assign_to_job(self.handle, process)
        finally:
            close_handle(process)

    def process_ids(self) -> list[int]:
        found = _ProcessIds()
        _ask_job(self.handle, _PROCESS_ID_LIST, ctypes.byref(found), ctypes.sizeof(found), None)
        return list(found.ids[: found.listed])

    def kill(self) -> None:
        _terminate_job(self.handle, 1)
