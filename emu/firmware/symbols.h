/* Resolves a code address to functions, files and lines, using an ELF file's symbols and DWARF. */
#ifndef LCDEMU_FIRMWARE_SYMBOLS_H
#define LCDEMU_FIRMWARE_SYMBOLS_H

#include "report/report.h"

struct function_symbol {
    const char *name; /* the linkage (mangled) name */
    uint64_t address;
    uint64_t size;
};

struct symbol_table;

/* Copies `bytes`. Returns nullptr if they are not an ELF file with at least one function symbol. */
struct symbol_table *symbol_table_open(const void *bytes, size_t size);
void symbol_table_close(struct symbol_table *symbols);

size_t symbol_table_get_functions(const struct symbol_table *symbols, const struct function_symbol **functions);

/* Appends the frames at `address`: inlined functions, innermost first, then the enclosing one. */
void symbol_table_symbolize_address(const struct symbol_table *symbols, uint64_t address, struct backtrace *backtrace);

void backtrace_free(struct backtrace *backtrace);

#endif
