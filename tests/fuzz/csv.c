/* Fuzzes format detection and the CSV reader, which is the default for unrecognized input. */
#include "reading.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    check_invariants(data, size);
    return 0;
}
