/*
 * The hot paths of the Python runtime: the trace function that counts steps, the call stack, and pin access.
 * _runtime.py and _steps.py have the rest. It uses only functions that CPython exports unchanged since 3.9, and no
 * layout of an object, so one build serves every version. They are weak, because native firmware has no interpreter.
 */
#include "firmware/native/machine.h"

#include <sys/types.h>

typedef struct python_object PyObject;
typedef PyObject *builtin_function(PyObject *self, PyObject *const *arguments, ssize_t count);

struct method_definition { /* PyMethodDef */
    const char *name;
    builtin_function *function;
    int flags;
    const char *documentation;
};

enum { METH_FASTCALL = 0x80 };
enum { TRACE_CALL = 0, TRACE_LINE = 2, TRACE_OPCODE = 7 };

/* NOLINTBEGIN(readability-identifier-naming) */
[[gnu::weak]] void Py_IncRef(PyObject *object);
[[gnu::weak]] void Py_DecRef(PyObject *object);
[[gnu::weak]] int Py_GetRecursionLimit();
[[gnu::weak]] PyObject *PyCFunction_NewEx(struct method_definition *definition, PyObject *self, PyObject *module);
[[gnu::weak]] PyObject *PyErr_Occurred();
[[gnu::weak]] PyObject *PyEval_GetFrame();
[[gnu::weak]] void PyEval_SetTrace(int (*function)(PyObject *, PyObject *, int, PyObject *), PyObject *argument);
[[gnu::weak]] PyObject *PyFrame_GetBack(PyObject *frame);
[[gnu::weak]] PyObject *PyFrame_GetCode(PyObject *frame);
[[gnu::weak]] long long PyLong_AsLongLong(PyObject *object);
[[gnu::weak]] PyObject *PyLong_FromLong(long value);
[[gnu::weak]] PyObject *PyObject_CallMethod(PyObject *object, const char *name, const char *format, ...);
[[gnu::weak]] PyObject *PyObject_GetAttr(PyObject *object, PyObject *name);
[[gnu::weak]] PyObject *PyUnicode_InternFromString(const char *text);
/* NOLINTEND(readability-identifier-naming) */

constexpr int RESERVED_FRAMES = 60;              /* for the package's calls below the firmware's deepest frame */
constexpr int64_t MAX_LOCATED_POLL_STEPS = 2000; /* later polls keep the previous call stack, which is faster */
constexpr int CACHE_INDEX_BITS = 12;

/* As in _frames.py. */
enum code_flag { IS_FIRMWARE = 1, HAS_SELF_JUMP = 2, IS_IN_BACKTRACE = 4, IS_SCRIPT_RUNNER = 8 };

/* StepCounter in _library.py, which describes the members. */
struct step_counter {
    int64_t call_ns, step_ns, batch_size, remaining_steps, step_count, idle_step_count, timed_poll_count;
    bool is_idle, is_script;
};

static struct {
    struct step_counter *counter;
    PyObject *board;         /* the State that contains `counter` */
    PyObject *frames_module; /* _frames.py, which retains each code object, so that its address stays unique */
    PyObject *offset_name;
    int64_t previous_offset; /* of the last event if that was TRACE_OPCODE; else -1 */
} python;

/* Direct-mapped caches of the results of _frames.py. */
static struct cache_entry {
    const PyObject *code;
    int64_t key;
    int64_t value;
} code_flag_cache[1U << CACHE_INDEX_BITS], frame_id_cache[1U << CACHE_INDEX_BITS];

/* Releases `result` and returns its value. A function here that returns int64_t returns -1 for an exception. */
static int64_t convert_result(PyObject *result)
{
    if (!result)
        return -1;

    const int64_t value = PyLong_AsLongLong(result);
    Py_DecRef(result);
    return value;
}

/* Releases `result`, and returns false for an exception. */
static bool check_result(PyObject *result)
{
    Py_DecRef(result);
    return result;
}

static int64_t call_cached(struct cache_entry *cache, const char *function, PyObject *frame, int64_t key)
{
    PyObject *code = PyFrame_GetCode(frame);
    const uint64_t hash = ((uintptr_t)code + (uint64_t)key * 0x10001) * UINT64_C(0x9E3779B97F4A7C15);
    struct cache_entry *entry = &cache[hash >> (64 - CACHE_INDEX_BITS)];

    Py_DecRef(code); /* `frame` still has a reference */
    if (entry->code != code || entry->key != key) {
        const int64_t value =
            convert_result(PyObject_CallMethod(python.frames_module, function, "OL", frame, (long long)key));

        if (value < 0)
            return -1;
        *entry = (struct cache_entry){.code = code, .key = key, .value = value};
    }
    return entry->value;
}

static int64_t get_code_flags(PyObject *frame)
{
    return call_cached(code_flag_cache, "get_code_flags", frame, 0);
}

static int64_t get_instruction_offset(PyObject *frame)
{
    return convert_result(PyObject_GetAttr(frame, python.offset_name));
}

/* Returns a borrowed reference: the caller of a running frame is running too. */
static PyObject *get_calling_frame(PyObject *frame)
{
    PyObject *caller = PyFrame_GetBack(frame);

    Py_DecRef(caller);
    return caller;
}

/* NOLINTNEXTLINE(misc-no-recursion): Python's recursion limit bounds the depth */
static int64_t get_frame_id(PyObject *frame)
{
    const int64_t flags = frame ? get_code_flags(frame) : IS_SCRIPT_RUNNER;

    if (flags < 0)
        return -1;
    if (flags & IS_SCRIPT_RUNNER)
        return 0;

    const int64_t caller_id = get_frame_id(get_calling_frame(frame));
    if (caller_id < 0 || !(flags & IS_IN_BACKTRACE))
        return caller_id;
    return call_cached(frame_id_cache, "get_frame_id", frame,
                       caller_id << 32 | (uint32_t)get_instruction_offset(frame));
}

[[nodiscard]] static bool record_call_stack()
{
    const int64_t frame_id = python.counter->is_script ? get_frame_id(PyEval_GetFrame()) : 0;

    if (frame_id >= 0)
        lcdemu_pc_set_call_stack((uint32_t)frame_id);
    return frame_id >= 0;
}

/*
 * Advances the clock by the steps counted so far, and by `call_ns`. The next step then ends its batch. A poll cannot
 * schedule an event, so it only shortens the batch.
 */
static void consume_steps(int64_t call_ns, bool is_poll)
{
    struct step_counter *counter = python.counter;
    const int64_t count = counter->batch_size - counter->remaining_steps;

    counter->batch_size = counter->remaining_steps =
        is_poll ? counter->remaining_steps - (call_ns + counter->step_ns - 1) / counter->step_ns : 0;
    counter->step_count += count;
    counter->idle_step_count += count;
    if (count || call_ns)
        lcdemu_pc_advance_time((uint64_t)(count * counter->step_ns + call_ns));
}

[[nodiscard]] static bool begin_call(int64_t call_ns, bool is_poll)
{
    struct step_counter *counter = python.counter;

    if ((!is_poll || counter->idle_step_count < MAX_LOCATED_POLL_STEPS) && !record_call_stack())
        return false;
    consume_steps(call_ns, is_poll);
    if (!counter->is_script && !check_result(PyObject_CallMethod(python.board, "check_test_call", nullptr)))
        return false;
    if (!is_poll) {
        counter->is_idle = false;
        counter->idle_step_count = counter->timed_poll_count = 0;
    }
    return true;
}

static bool is_near_recursion_limit(PyObject *frame)
{
    int depth = 0;

    while ((frame = get_calling_frame(frame)))
        depth++;
    return depth >= Py_GetRecursionLimit() - RESERVED_FRAMES;
}

static int trace_event(PyObject *tracer, PyObject *frame, int event, PyObject *)
{
    if (event != TRACE_CALL && event != TRACE_LINE && event != TRACE_OPCODE)
        return 0;

    const int64_t flags = get_code_flags(frame);
    if (flags < 0)
        return -1;
    if (!(flags & IS_FIRMWARE))
        return 0;

    const int64_t offset = event == TRACE_OPCODE ? get_instruction_offset(frame) : -1;
    const char *method = nullptr;
    if (event == TRACE_CALL) {
        if (is_near_recursion_limit(frame))
            method = "fail_recursion";
        else if (flags & HAS_SELF_JUMP)
            method = "trace_opcodes";
    } else if ((event == TRACE_LINE || offset == python.previous_offset) && --python.counter->remaining_steps <= 0) {
        method = "end_batch";
    }
    if (method && !check_result(PyObject_CallMethod(tracer, method, "O", frame)))
        return -1;
    python.previous_offset = offset; /* last, because end_batch() may run other firmware code */
    return 0;
}

/* The built-in functions, which are several times faster than a call through ctypes. _library.py lists them. */

static PyObject *call_record_call_stack(PyObject *, PyObject *const *, ssize_t)
{
    return record_call_stack() ? PyLong_FromLong(0) : nullptr;
}

static PyObject *call_consume_steps(PyObject *, PyObject *const *, ssize_t)
{
    consume_steps(0, false);
    return PyLong_FromLong(0);
}

static PyObject *call_begin_call(PyObject *, PyObject *const *arguments, ssize_t)
{
    return begin_call(PyLong_AsLongLong(arguments[0]), false) ? PyLong_FromLong(0) : nullptr;
}

static PyObject *call_begin_poll(PyObject *, PyObject *const *, ssize_t)
{
    return begin_call(python.counter->call_ns, true) ? PyLong_FromLong(0) : nullptr;
}

static PyObject *call_poll_pin(PyObject *, PyObject *const *arguments, ssize_t)
{
    const unsigned pin = (unsigned)PyLong_AsLongLong(arguments[0]);

    if (PyErr_Occurred() || !begin_call(python.counter->call_ns, true))
        return nullptr;
    if (lcdemu_pc_is_display_pin(pin)) /* the display's outputs change without an event */
        python.counter->is_idle = false;
    return PyLong_FromLong(lcdemu_pc_read_pins(pin, 1));
}

static PyObject *call_drive_pin(PyObject *, PyObject *const *arguments, ssize_t)
{
    lcdemu_pc_set_pin_drive((unsigned)PyLong_AsLongLong(arguments[0]),
                            (enum lcdemu_pc_drive)PyLong_AsLongLong(arguments[1]));
    lcdemu_pc_commit_pins();
    return PyErr_Occurred() ? nullptr : PyLong_FromLong(0);
}

static PyObject *call_advance_time(PyObject *, PyObject *const *arguments, ssize_t)
{
    const int64_t duration_ns = PyLong_AsLongLong(arguments[0]);

    if (PyErr_Occurred())
        return nullptr;
    lcdemu_pc_advance_time((uint64_t)duration_ns);
    return PyLong_FromLong(0);
}

static PyObject *call_install_tracer(PyObject *, PyObject *const *arguments, ssize_t)
{
    PyEval_SetTrace(trace_event, arguments[0]);
    return PyLong_FromLong(0);
}

PyObject *lcdemu_python_create_builtin(unsigned index);
void lcdemu_python_set_board(struct step_counter *counter, PyObject *board, PyObject *frames_module);

PyObject *lcdemu_python_create_builtin(unsigned index)
{
    static struct method_definition definitions[] = {
        {"record_call_stack", call_record_call_stack, METH_FASTCALL, nullptr},
        {"consume_steps", call_consume_steps, METH_FASTCALL, nullptr},
        {"begin_call", call_begin_call, METH_FASTCALL, nullptr},
        {"begin_poll", call_begin_poll, METH_FASTCALL, nullptr},
        {"poll_pin", call_poll_pin, METH_FASTCALL, nullptr},
        {"drive_pin", call_drive_pin, METH_FASTCALL, nullptr},
        {"advance_time", call_advance_time, METH_FASTCALL, nullptr},
        {"install_tracer", call_install_tracer, METH_FASTCALL, nullptr}};

    return PyCFunction_NewEx(&definitions[index], nullptr, nullptr);
}

void lcdemu_python_set_board(struct step_counter *counter, PyObject *board, PyObject *frames_module)
{
    PyObject *previous_board = python.board;

    Py_IncRef(board);
    python.counter = counter;
    python.board = board;
    python.frames_module = frames_module;
    if (!python.offset_name)
        python.offset_name = PyUnicode_InternFromString("f_lasti");
    Py_DecRef(previous_board);
}
