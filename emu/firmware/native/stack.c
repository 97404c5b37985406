/* Records the firmware's call stack: by unwinding the native stack, or from a script's frames. */
#include "firmware/native/machine.h"
#include "firmware/shared_memory.h"
#include "platform/memory.h"

#include <fcntl.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <unwind.h>

constexpr unsigned MAX_DEPTH = 128;
constexpr int CACHE_INDEX_BITS = 13;
constexpr size_t ENTRY_CODE_SIZE = 48; /* the size of _start, which is not firmware code */
constexpr size_t FRAME_TEXT_SIZE = 16U << 20;

static struct {
    uintptr_t load_address;
    uintptr_t start_address;
    uintptr_t end_address;
    uintptr_t entry_address;
    struct symbol_table *symbols;
} executable;

/* A script's frames, each as "LINE\0function\0file\0". A call log address is an offset in `text`. */
static struct {
    size_t used_size;
    char text[FRAME_TEXT_SIZE];
} *script_frames;

/*
 * Unwinding takes microseconds per frame, which is too slow for every edge. So this cache maps a stack slot and its
 * return address to the slot of the caller's return address. A stack is cached only if each return address is directly
 * below the caller's frame, as on x86.
 */
static struct unwind_cache_entry {
    const uintptr_t *slot;
    const uintptr_t *caller_slot;
    uintptr_t return_address;
} unwind_cache[1U << CACHE_INDEX_BITS];

struct stack_walk {
    uintptr_t addresses[MAX_DEPTH];
    const uintptr_t *slots[MAX_DEPTH];
    unsigned frame_count;
    bool is_uncacheable;
};

static struct unwind_cache_entry *get_cache_entry(const uintptr_t *slot, uintptr_t address)
{
    const uint64_t key = address ^ (uint64_t)(uintptr_t)slot << 20;

    return &unwind_cache[key * UINT64_C(0x9E3779B97F4A7C15) >> (64 - CACHE_INDEX_BITS)];
}

[[gnu::no_sanitize("address")]] static uintptr_t read_stack_slot(const uintptr_t *slot)
{
    return *slot;
}

static bool unwind_from_cache(const uintptr_t *slot, struct stack_walk *walk)
{
    for (walk->frame_count = 0; slot && walk->frame_count < MAX_DEPTH;) {
        const uintptr_t address = read_stack_slot(slot);
        const struct unwind_cache_entry *entry = get_cache_entry(slot, address);

        if (entry->slot != slot || entry->return_address != address)
            return false;
        walk->addresses[walk->frame_count++] = address;
        slot = entry->caller_slot;
    }
    return true;
}

static _Unwind_Reason_Code on_unwind_frame(struct _Unwind_Context *context, void *argument)
{
    struct stack_walk *walk = argument;
    int is_signal_frame = 0;
    const uintptr_t address = _Unwind_GetIPInfo(context, &is_signal_frame);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the unwinder returns addresses as integers */
    const uintptr_t *slot = (const uintptr_t *)_Unwind_GetCFA(context) - 1;

    if (!address || walk->frame_count == MAX_DEPTH)
        return _URC_END_OF_STACK;
    walk->is_uncacheable |= is_signal_frame || (walk->frame_count && read_stack_slot(slot) != address);
    walk->slots[walk->frame_count] = slot;
    walk->addresses[walk->frame_count++] = address + (is_signal_frame != 0);
    return _URC_NO_REASON;
}

static void unwind_stack(struct stack_walk *walk)
{
    walk->frame_count = 0;
    walk->is_uncacheable = false;
    _Unwind_Backtrace(on_unwind_frame, walk);
    for (unsigned i = 1; i < walk->frame_count && !walk->is_uncacheable; i++)
        *get_cache_entry(walk->slots[i], walk->addresses[i]) =
            (struct unwind_cache_entry){.slot = walk->slots[i],
                                        .caller_slot = i + 1 < walk->frame_count ? walk->slots[i + 1] : nullptr,
                                        .return_address = walk->addresses[i]};
}

[[gnu::noinline]] call_stack_id stack_capture_calls(struct call_log *log)
{
    struct stack_walk walk;
    call_stack_id call_stack = 0;

    if (!unwind_from_cache((const uintptr_t *)__builtin_frame_address(0) + 1, &walk))
        unwind_stack(&walk);
    while (walk.frame_count--) {
        const uintptr_t address = walk.addresses[walk.frame_count] - 1; /* inside the call instruction */

        if (address >= executable.start_address && address < executable.end_address &&
            address - executable.entry_address >= ENTRY_CODE_SIZE)
            call_stack = call_log_intern_frame(
                log, (struct call_frame){.address = address - executable.load_address, .caller = call_stack});
    }
    return call_stack;
}

uint32_t lcdemu_pc_add_frame(uint32_t caller, const char *function, const char *file, unsigned line)
{
    if (!script_frames || !machine.board || !machine.board->call_log)
        return 0;

    const size_t start = script_frames->used_size;
    const int size =
        snprintf(script_frames->text + start, FRAME_TEXT_SIZE - start, "%u%c%s%c%s", line, 0, function, 0, file);
    if (size < 0 || (size_t)size + 1 >= FRAME_TEXT_SIZE - start)
        return 0;
    script_frames->used_size += (size_t)size + 1;
    return call_log_intern_frame(machine.board->call_log, (struct call_frame){.address = start, .caller = caller});
}

void stack_describe_address(const struct firmware *, uint64_t address, struct backtrace *backtrace)
{
    if (!script_frames) {
        symbol_table_symbolize_address(executable.symbols, address, backtrace);
        return;
    }

    const char *line = script_frames->text + address;
    const char *function = line + strlen(line) + 1;
    backtrace->frames = reallocate(backtrace->frames, backtrace->frame_count + 1, sizeof *backtrace->frames);
    backtrace->frames[backtrace->frame_count++] =
        (struct backtrace_frame){.function = check_allocation(strdup(function)),
                                 .file = check_allocation(strdup(function + strlen(function) + 1)),
                                 .line = (unsigned)strtoul(line, nullptr, 10)};
}

/* dl_iterate_phdr() visits the executable first, and returning 1 skips the libraries. */
static int find_executable_range(struct dl_phdr_info *object, size_t, void *)
{
    executable.load_address = object->dlpi_addr;
    executable.start_address = UINTPTR_MAX;
    for (size_t i = 0; i < object->dlpi_phnum; i++) {
        const uintptr_t start = executable.load_address + object->dlpi_phdr[i].p_vaddr;

        if (object->dlpi_phdr[i].p_type != PT_LOAD)
            continue;
        executable.start_address = LCDEMU_MIN(start, executable.start_address);
        executable.end_address = start + object->dlpi_phdr[i].p_memsz;
    }
    return 1;
}

bool stack_load_symbols()
{
    struct stat status;

    if (machine.sdk->is_interpreted) {
        script_frames = allocate_shared_memory(sizeof *script_frames);
        return true;
    }
    dl_iterate_phdr(find_executable_range, nullptr);
    executable.entry_address = getauxval(AT_ENTRY);

    const int file = open("/proc/self/exe", O_RDONLY);
    if (file < 0)
        return false;

    const size_t size = fstat(file, &status) == 0 ? (size_t)status.st_size : 0;
    void *bytes = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file, 0);
    close(file);
    if (bytes == MAP_FAILED)
        return false;
    executable.symbols = symbol_table_open(bytes, size);
    munmap(bytes, size);
    return executable.symbols;
}
