/* Fuzzes the metadata of a sigrok session. */
#include "writing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char samples[300] = "\1\2\3\4\4\4\4\xFF\x80";
    const struct zip_member members[] = {
        {"metadata", data, size, true}, {"logic-1-1", samples, 7, true}, {"logic-1-2", samples, sizeof samples, true}};
    struct byte_buffer file = make_zip(members, sizeof members / sizeof *members);

    check_invariants(file.data, file.size);
    bytes_free(&file);
    return 0;
}
