/* Reads the ELF symbol table with libelf and DWARF with libdw, and demangles C++ names. */
#include "firmware/symbols.h"

#include "platform/memory.h"

#include <ctype.h>
#include <dwarf.h>
#include <elfutils/libdw.h>
#include <gelf.h>
#include <libiberty/demangle.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

constexpr unsigned MAX_SCOPE_DEPTH = 64;
#define STATIC_INITIALIZER_NAME "the set-up of a global variable"

struct symbol_table {
    char *bytes;
    Elf *elf;
    Dwarf *dwarf; /* nullptr without debug information */
    struct function_symbol *functions;
    size_t function_count;
};

static void load_function_symbols(struct symbol_table *symbols, Elf_Scn *section, size_t string_table_index)
{
    Elf_Data *table = elf_getdata(section, nullptr);
    GElf_Sym symbol;
    GElf_Ehdr header;
    /* Bit 0 of an Arm function's address selects the Thumb instruction set. */
    const uint64_t thumb_bit = gelf_getehdr(symbols->elf, &header) && header.e_machine == EM_ARM;

    symbols->functions = allocate(table ? table->d_size / sizeof(Elf32_Sym) + 1 : 1, sizeof *symbols->functions);
    for (int i = 0; table && gelf_getsym(table, i, &symbol); i++) {
        const char *name = elf_strptr(symbols->elf, string_table_index, symbol.st_name);

        if (name && GELF_ST_TYPE(symbol.st_info) == STT_FUNC && symbol.st_size)
            symbols->functions[symbols->function_count++] =
                (struct function_symbol){.name = name, .address = symbol.st_value & ~thumb_bit, .size = symbol.st_size};
    }
}

struct symbol_table *symbol_table_open(const void *bytes, size_t size)
{
    struct symbol_table *symbols = allocate(1, sizeof *symbols);
    GElf_Shdr header;

    symbols->bytes = memcpy(allocate(size + 1, 1), bytes, size);
    elf_version(EV_CURRENT);
    symbols->elf = elf_memory(symbols->bytes, size);
    for (Elf_Scn *section = nullptr; !symbols->functions && (section = elf_nextscn(symbols->elf, section));)
        if (gelf_getshdr(section, &header) && header.sh_type == SHT_SYMTAB)
            load_function_symbols(symbols, section, header.sh_link);
    if (!symbols->function_count) {
        symbol_table_close(symbols);
        return nullptr;
    }
    symbols->dwarf = dwarf_begin_elf(symbols->elf, DWARF_C_READ, nullptr);
    return symbols;
}

void symbol_table_close(struct symbol_table *symbols)
{
    if (!symbols)
        return;
    dwarf_end(symbols->dwarf);
    elf_end(symbols->elf);
    free(symbols->functions);
    free(symbols->bytes);
    free(symbols);
}

size_t symbol_table_get_functions(const struct symbol_table *symbols, const struct function_symbol **functions)
{
    *functions = symbols->functions;
    return symbols->function_count;
}

static const struct function_symbol *find_function_symbol(const struct symbol_table *symbols, uint64_t address)
{
    for (size_t i = 0; i < symbols->function_count; i++)
        if (address - symbols->functions[i].address < symbols->functions[i].size)
            return &symbols->functions[i];
    return nullptr;
}

/* The debug information of functions that the linker discarded has address 0, and is ignored. */
static bool contains_address(Dwarf_Die *die, uint64_t address)
{
    Dwarf_Addr start = 0;

    return dwarf_haspc(die, address) == 1 && (dwarf_lowpc(die, &start) != 0 || start != 0);
}

struct scope_chain {
    Dwarf_Die functions[MAX_SCOPE_DEPTH]; /* the outermost function, then those inlined into it */
    unsigned function_count;
};

/* dwarf_getscopes() follows lexical nesting, and omits the calls between inlined functions. */
/* NOLINTNEXTLINE(misc-no-recursion): the depth is bounded */
static bool find_scopes(Dwarf_Die *parent, uint64_t address, unsigned depth, struct scope_chain *scopes)
{
    Dwarf_Die die;

    if (depth == MAX_SCOPE_DEPTH || dwarf_child(parent, &die) != 0)
        return false;
    do {
        const int tag = dwarf_tag(&die);
        const bool is_function = tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine;

        if (is_function && contains_address(&die, address)) {
            scopes->functions[scopes->function_count++] = die;
            find_scopes(&die, address, depth + 1, scopes);
            return true;
        }
        if (tag != DW_TAG_inlined_subroutine && find_scopes(&die, address, depth + 1, scopes))
            return true;
    } while (dwarf_siblingof(&die, &die) == 0);
    return false;
}

static bool find_compilation_unit(Dwarf *dwarf, uint64_t address, Dwarf_Die *unit, struct scope_chain *scopes)
{
    Dwarf_Off next = 0;
    size_t header_size = 0;

    for (Dwarf_Off offset = 0; dwarf && !dwarf_nextcu(dwarf, offset, &next, &header_size, nullptr, nullptr, nullptr);
         offset = next)
        if (dwarf_offdie(dwarf, offset + header_size, unit) && find_scopes(unit, address, 0, scopes))
            return true;
    return false;
}

static const char *get_string_attribute(Dwarf_Die *die, unsigned attribute_name)
{
    Dwarf_Attribute attribute;

    return dwarf_formstring(dwarf_attr_integrate(die, attribute_name, &attribute));
}

static Dwarf_Word get_integer_attribute(Dwarf_Die *die, unsigned attribute_name)
{
    Dwarf_Attribute attribute;
    Dwarf_Word number = 0;

    dwarf_formudata(dwarf_attr(die, attribute_name, &attribute), &number);
    return number;
}

/*
 * Returns "ui::Panel::show" for the symbol of `ui::Panel<16>::show(char) const`, or nullptr if `symbol` is not a
 * mangled C++ name. The caller frees the result.
 */
static char *demangle_symbol(const char *symbol)
{
    char *name = cplus_demangle_v3(symbol, DMGL_NO_OPTS);

    /* Remove matching angle brackets. Those of an operator are unmatched, except in <=>. */
    for (char *cursor = name; cursor && (cursor = strchr(cursor, '>'));) {
        char *start = cursor;

        while (start > name && *start != '<')
            start--;
        if (start > name && start[1] != '=') {
            start -= start[-1] == ' '; /* "operator<< <int>" */
            cursor = memmove(start, cursor + 1, strlen(cursor + 1) + 1);
        } else {
            cursor++;
        }
    }
    return name;
}

/* Demangles `name`, and removes a compiler clone's suffix such as ".constprop.3". */
static char *format_symbol_name(const char *name)
{
    char *demangled = demangle_symbol(name);

    if (demangled)
        return demangled;
    /* GCC names an inlined constructor "__base_ctor " or similar. */
    if (strstr(name, "_ctor "))
        name = "a constructor";
    return check_allocation(strndup(name, strcspn(name, ".")));
}

/* Prefers the linkage name, which includes the class. `symbol` may be nullptr. */
static char *get_function_name(Dwarf_Die *die, const char *symbol)
{
    const char *const names[] = {get_string_attribute(die, DW_AT_linkage_name),
                                 get_string_attribute(die, DW_AT_MIPS_linkage_name), symbol};
    const char *name = get_string_attribute(die, DW_AT_name);

    for (size_t i = 0; i < LCDEMU_COUNT(names); i++) {
        char *demangled = names[i] ? demangle_symbol(names[i]) : nullptr;

        if (demangled)
            return demangled;
    }
    if (!name)
        name = symbol;
    return format_symbol_name(name ? name : "?");
}

/* Also recognizes the paths of a build on Windows. */
static bool is_absolute_path(const char *path)
{
    return path[0] == '/' || path[0] == '\\' || (isalpha((unsigned char)path[0]) && path[1] == ':');
}

/* Returns the path of `file`, relative to the working directory if it is inside it. */
static char *format_source_path(Dwarf_Die *unit, const char *file)
{
    const char *directory = is_absolute_path(file) ? nullptr : get_string_attribute(unit, DW_AT_comp_dir);
    char path[2 * PATH_MAX];
    char working_directory[PATH_MAX];

    snprintf(path, sizeof path, "%s%s%s", directory ? directory : "", directory ? "/" : "", file);
    for (char *separator = path; path[0] != '/' && (separator = strchr(separator, '\\'));)
        *separator = '/';

    const size_t length = getcwd(working_directory, sizeof working_directory) ? strlen(working_directory) : 0;
    const bool is_inside = length && strncmp(path, working_directory, length) == 0 && path[length] == '/';
    return check_allocation(strdup(is_inside ? path + length + 1 : path));
}

/* Matches the functions that GCC and Clang generate to construct a file's global variables. */
static bool is_static_initializer(const char *function)
{
    static const char *const prefixes[] = {STATIC_INITIALIZER_NAME, "__static_initialization", "__cxx_global_var_init",
                                           "_GLOBAL__", "global constructors"};

    for (size_t i = 0; i < LCDEMU_COUNT(prefixes); i++)
        if (strncmp(function, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

static void add_frame(struct backtrace *backtrace, struct backtrace_frame frame)
{
    if (is_static_initializer(frame.function)) {
        free(frame.function);
        /* Only the innermost frame has the line of the variable. */
        if (backtrace->frame_count && is_static_initializer(backtrace->frames[backtrace->frame_count - 1].function)) {
            free(frame.file);
            return;
        }
        frame.function = check_allocation(strdup(STATIC_INITIALIZER_NAME));
    }
    backtrace->frames = reallocate(backtrace->frames, backtrace->frame_count + 1, sizeof frame);
    backtrace->frames[backtrace->frame_count++] = frame;
}

void symbol_table_symbolize_address(const struct symbol_table *symbols, uint64_t address, struct backtrace *backtrace)
{
    const struct function_symbol *function = find_function_symbol(symbols, address);
    const char *symbol = function ? function->name : nullptr;
    struct scope_chain scopes = {};
    Dwarf_Files *files = nullptr;
    Dwarf_Die unit;
    int line = 0;

    if (!find_compilation_unit(symbols->dwarf, address, &unit, &scopes)) {
        if (symbol)
            add_frame(backtrace, (struct backtrace_frame){.function = format_symbol_name(symbol)});
        return;
    }

    Dwarf_Line *row = dwarf_getsrc_die(&unit, address);
    const char *file = row && dwarf_lineno(row, &line) == 0 ? dwarf_linesrc(row, nullptr, nullptr) : nullptr;
    dwarf_getsrcfiles(&unit, &files, nullptr);
    while (scopes.function_count--) {
        Dwarf_Die *scope = &scopes.functions[scopes.function_count];

        add_frame(backtrace, (struct backtrace_frame){
                                 .function = get_function_name(scope, scopes.function_count ? nullptr : symbol),
                                 .file = file && line > 0 ? format_source_path(&unit, file) : nullptr,
                                 .line = (unsigned)line});
        file = dwarf_filesrc(files, get_integer_attribute(scope, DW_AT_call_file), nullptr, nullptr);
        line = (int)get_integer_attribute(scope, DW_AT_call_line);
    }
}

void backtrace_free(struct backtrace *backtrace)
{
    for (size_t i = 0; i < backtrace->frame_count; i++) {
        free(backtrace->frames[i].function);
        free(backtrace->frames[i].file);
    }
    free(backtrace->frames);
    *backtrace = (struct backtrace){};
}
