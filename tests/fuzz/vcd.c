/* Fuzzes the VCD reader. Input that does not start with '$' is appended to a fixed header. */
#include "reading.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct byte_buffer file = {};

    if (!size || data[0] != '$')
        bytes_append_format(&file, "$timescale 10ps $end $var wire 1 ! e $end $var wire 1 \"\" rs $end\n"
                                   "$var reg 4 # db [7:4] $end $var reg 12 b port $end\n"
                                   "$var real 64 $ volts $end $enddefinitions $end\n");
    bytes_append(&file, data, size);
    check_invariants(file.data, file.size);
    bytes_free(&file);
    return 0;
}
