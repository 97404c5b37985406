/*
 * Firmware may define its own send(), write() or time(), which the dynamic linker would bind to this library's calls.
 * This rebinds those GOT entries to the library's dependencies.
 */
#include "firmware/native/machine.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>
#include <sys/auxv.h>

/* NOLINTBEGIN(performance-no-int-to-ptr): ELF stores addresses as integers */

static ElfW(Addr) get_dynamic_entry(const struct link_map *library, ElfW(Sxword) tag)
{
    for (const ElfW(Dyn) *entry = library->l_ld; entry->d_tag != DT_NULL; entry++)
        if (entry->d_tag == tag)
            return entry->d_un.d_ptr;
    return 0;
}

/* On most architectures the dynamic linker has already added the load address to the entry. */
static const void *get_dynamic_table(const struct link_map *library, ElfW(Sxword) tag)
{
    const ElfW(Addr) address = get_dynamic_entry(library, tag);

    return (const void *)(address < library->l_addr ? address + library->l_addr : address);
}

static const struct link_map *find_link_map(const void *address)
{
    void *object = nullptr;
    Dl_info unused;

    return dladdr1(address, &unused, &object, RTLD_DL_LINKMAP) ? object : nullptr;
}

bool imports_have_block_hook()
{
    static const char name[] = "__sanitizer_cov_trace_pc";
    const struct link_map *program = find_link_map((const void *)getauxval(AT_ENTRY));

    return memmem(get_dynamic_table(program, DT_STRTAB), get_dynamic_entry(program, DT_STRSZ), name, sizeof name);
}

void imports_restore_bindings()
{
    const struct link_map *library = find_link_map(&machine);
    const struct link_map *program = find_link_map((const void *)getauxval(AT_ENTRY));
    const ElfW(Sym) *symbols = get_dynamic_table(library, DT_SYMTAB);
    const char *names = get_dynamic_table(library, DT_STRTAB);
    const char *relocations = get_dynamic_table(library, DT_JMPREL);
    void *library_handle = dlopen(library->l_name, RTLD_LAZY | RTLD_NOLOAD);
    const size_t relocation_size =
        get_dynamic_entry(library, DT_PLTREL) == DT_RELA ? sizeof(ElfW(Rela)) : sizeof(ElfW(Rel));

    for (size_t offset = 0; offset < get_dynamic_entry(library, DT_PLTRELSZ); offset += relocation_size) {
        const ElfW(Rel) *relocation = (const void *)(relocations + offset);
        const char *name = names + symbols[relocation->r_info >> (sizeof(void *) == 8 ? 32 : 8)].st_name;
        void *original = dlsym(library_handle, name);

        /*
         * Keep an interposed allocator (there is one heap) and a sanitizer's longjmp() interceptor.
         */
        if (original && find_link_map(dlsym(RTLD_DEFAULT, name)) == program && !strstr(name, "alloc") &&
            !strstr(name, "free") && !strstr(name, "jmp"))
            *(void **)(library->l_addr + relocation->r_offset) = original;
    }
}

/* NOLINTEND(performance-no-int-to-ptr) */
