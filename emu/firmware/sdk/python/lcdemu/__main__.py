"""Runs a script as firmware. usage: python3 -m lcdemu {SCRIPT | -m MODULE} [OPTIONS] [-- ARGUMENTS]"""
from __future__ import annotations

import atexit
import contextlib
import gc
import importlib.machinery
import importlib.util
import linecache
import os
import random
import re
import signal
import sys
import traceback
from types import ModuleType
from typing import NoReturn

from lcdemu import _boards, _clock, _console, _files, _frames, _imports, _micropython, _paths, _runtime, _steps
from lcdemu import _threads, _waiting
from lcdemu._library import ShutdownCallback, consume_steps, encode, lib

EXIT_ERROR = 2
USAGE = "python3 -m lcdemu {SCRIPT | -m MODULE} [OPTIONS] [-- ARGUMENTS]"


def exit_with_error(message: str) -> NoReturn:
    print("lcdemu:", message, file=sys.stderr)
    sys.exit(EXIT_ERROR)


def find_imports(source: bytes, directories: list[str], found: set[str]) -> set[str]:
    """Adds the modules that `source` imports to `found`, recursing into those in `directories`.

    The imports select the board, which must exist before the script runs.
    """
    statements = re.findall(r"(?:^|[;:])[ \t]*(?:from +([\w.]+) +import|import +([\w., ]+))",
                            source.decode("utf-8-sig", "replace").replace("\r", "\n"), re.MULTILINE)
    for name in {clause.split()[0] for package, modules in statements
                 for clause in (package or modules).split(",") if clause.strip()} - found:
        stems = [os.path.join(directory, *name.split(".")) for directory in directories]
        paths = [stem + suffix for stem in stems for suffix in (".py", "/__init__.py")]
        path = next(filter(os.path.isfile, paths), None)
        found.add(name)
        if path:
            with contextlib.suppress(OSError), open(path, "rb") as file:
                find_imports(file.read(), directories, found)
    return found


def select_profile(imports: set[str], directory: str) -> _boards.Profile:
    sdk_imports = {name for name in imports if not os.path.exists(os.path.join(directory, name + ".py"))}
    return next((profile for profile in _boards.PROFILES if profile.modules & sdk_imports),
                _boards.RASPBERRY_PI)


def print_traceback(error: BaseException) -> None:
    """Prints the traceback of `error` to standard error, with only the firmware's frames."""
    report = traceback.TracebackException.from_exception(error)
    chained_report: traceback.TracebackException | None = report
    while chained_report:
        chained_report.stack[:] = [frame for frame in chained_report.stack
                                   if _paths.is_backtrace_path(frame.filename)]
        chained_report = chained_report.__cause__ or chained_report.__context__
    os.write(2, encode("".join(report.format())))


def shut_down() -> None:
    sys.settrace(None)
    _files.close_open_files()


SHUTDOWN_CALLBACK = ShutdownCallback(shut_down)


def end_run(error: BaseException | None) -> None:
    """Ends the process, and fails the run unless `error` is None or a successful exit."""
    sys.settrace(None)
    consume_steps()
    message = None
    if isinstance(error, SystemExit):
        if error.code not in (None, 0):
            message = f"the script ended with sys.exit({error.code!r})"
    elif error:
        print_traceback(error)
        message = f"the script ended with {type(error).__name__}: {error}"
    _files.close_open_files()
    if message:
        if error and error.__traceback__:
            lib.lcdemu_pc_set_call_stack(0)  # the last SDK call is not the error's location
        lib.lcdemu_pc_fail_run(encode(message))
    if atexit._ncallbacks() > 0:
        _runtime.add_assumption("The run ends at the script's last line. Its atexit handlers, which "
                                "may clear the display, are not called.")
    lib.lcdemu_pc_end_run()


def run_script(script: str, source: bytes, module: ModuleType) -> None:
    sys.modules["__main__"] = module
    _frames.script_runner_code = run_script.__code__
    try:
        code = compile(source, script, "exec", dont_inherit=True)
        # `script` may be relative to another working directory. An entry without a time is never reloaded.
        lines = importlib.util.decode_source(source).splitlines(keepends=True)
        linecache.cache[script] = (len(source), None, lines, script)
        _steps.start_tracing(_runtime.get_state())
        try:
            if module.__package__:
                importlib.import_module(module.__package__)
            exec(code, vars(module))
        except SystemExit as error:
            if error.code not in (None, 0):
                raise
        _threads.wait_for_threads()
    except BaseException as error:
        end_run(error)
    end_run(None)


def find_module(name: str, search_path: list[str]) -> importlib.machinery.ModuleSpec | None:
    """Finds the source file that `python3 -m name` runs. Its packages are not imported yet."""
    parts = [*name.split("."), "__main__"]
    for count, part in enumerate(parts, 1):
        spec = importlib.machinery.PathFinder.find_spec(part, search_path)
        if not spec or spec.submodule_search_locations is None:
            if not spec or count < len(parts) - 1:
                return None
            return importlib.util.spec_from_file_location(".".join(parts[:count]), spec.origin)
        search_path = list(spec.submodule_search_locations)
    return None


def disable_hash_randomization() -> None:
    """Restarts the interpreter if necessary, so that a set of strings has the same order in every run."""
    if os.environ.get("PYTHONHASHSEED") != "0":
        command = getattr(sys, "orig_argv", [sys.executable, "-m", "lcdemu", *sys.argv[1:]])
        os.execve(sys.executable, [sys.executable, *command[1:]], {**os.environ, "PYTHONHASHSEED": "0"})


def prepare_interpreter(directory: str, imports: set[str]) -> None:
    """Connects the standard library to the board that the runtime has created."""
    board = _runtime.current_state = _runtime.State(on_error=end_run)
    lib.lcdemu_pc_set_shutdown_callback(SHUTDOWN_CALLBACK)
    _clock.rebind_imported_sleep()
    _threads.patch_thread_modules()
    _waiting.patch_standard_library(uses_asyncio=bool(imports & {"asyncio", "uasyncio"}))
    _console.redirect_standard_streams()
    if _runtime.is_microcontroller():
        _files.mount_root_directory(directory)
    if board.profile is _boards.MICROPYTHON:
        _micropython.patch_array_types()
    random.seed(0)
    atexit._clear()  # the handlers so far are not the script's
    gc.disable()  # _steps.py collects
    gc.freeze()


def main(arguments: list[str]) -> None:
    disable_hash_randomization()
    # The C runtime cannot run Python's signal handlers while it controls the process.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if arguments and arguments[0] in ("-h", "--help", "--version"):
        if arguments[0] != "--version":
            print("-m MODULE may replace SCRIPT. The arguments after -- go to the script.\n", flush=True)
        _runtime.start_runtime(_boards.RASPBERRY_PI, ["SCRIPT", *arguments])
    separator_index = (arguments + ["--"]).index("--")
    is_module = arguments[:1] == ["-m"]
    options, script_arguments = arguments[is_module:separator_index], arguments[separator_index + 1:]
    if not options or options[0].startswith("-"):
        exit_with_error(f"the first argument must be the script, or -m and a module: {USAGE}")
    script = options.pop(0)

    # `python -m` puts the working directory in sys.path; a script expects its own directory.
    directory = os.getcwd() if is_module else os.path.dirname(os.path.realpath(script))
    library_directory = os.path.join(directory, "lib")  # as on MicroPython and CircuitPython
    sys.path.remove(_imports.SDK_MODULE_DIRECTORY)
    if sys.path[0] in ("", os.getcwd()):
        del sys.path[0]
    sys.path[:0] = [directory, _imports.SDK_MODULE_DIRECTORY, library_directory]

    module, source, failure = ModuleType("__main__"), b"", None
    if is_module:
        spec = module.__spec__ = find_module(script, sys.path)
        if spec and spec.origin:
            script, module.__package__ = spec.origin, spec.parent
        else:
            failure = f"-m: no module named {script}, or it is a package without __main__.py"
    try:
        with open(script, "rb") as file:
            source = file.read()
    except OSError as error:
        failure = failure or f"cannot open {script}: {error.strerror}"
    source_directories = [directory, library_directory, os.path.dirname(os.path.realpath(script))]
    imports = find_imports(source, source_directories, set())
    name = _paths.shorten_path(script) if is_module else script
    _runtime.start_runtime(select_profile(imports, directory), [name, *options])
    if failure:
        lib.lcdemu_pc_fail_run(encode(failure))  # after start_runtime(), so that --junit records it
    real_path = os.path.realpath(script)
    prepare_interpreter(directory, imports)
    module.__file__ = real_path if _runtime.is_microcontroller() else script
    sys.argv = [script, *script_arguments]
    run_script(script, source, module)


main(sys.argv[1:])
