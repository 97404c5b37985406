/* The limits of the capture readers. docs/formats.md lists them for users. */
#ifndef LCDEMU_CAPTURE_BOUNDS_H
#define LCDEMU_CAPTURE_BOUNDS_H

#include <lcdemu/core.h>

constexpr int MAX_SIGNALS = 250000;
constexpr int MAX_SIGNAL_NAME_BYTES = 4096;    /* of one name, without its scope */
constexpr int MAX_ALL_NAME_BYTES = 33'554'432; /* of names, scopes and identifiers together */
constexpr int MAX_VECTOR_BITS = 1'000'000;
constexpr int MAX_SCOPE_DEPTH = 256;
constexpr int MAX_VCD_HEADER_BYTES = 67'108'864;
constexpr int MAX_PREAMBLE_BYTES = 524288; /* of text before a VCD header; the search may exceed it */

constexpr int MAX_CSV_COLUMNS = 4096;
constexpr int MAX_CSV_HEADER_LINES = 1000; /* lines before the first row, including empty ones */

constexpr int MAX_METADATA_BYTES = 1'048'576;
constexpr int MAX_CHANNEL_NUMBER = 1024; /* in a session; higher channels are ignored */
constexpr int MAX_SAMPLE_BYTES = MAX_CHANNEL_NUMBER / 8;
constexpr int MAX_ZIP_MEMBERS = 300000;
constexpr uint64_t MAX_INFLATED_BYTES = UINT64_C(32) << 30;

constexpr int64_t MAX_SAMPLE_RATE_HZ = 1'000'000'000'000;
constexpr int64_t MAX_TIME_NS = (int64_t)LCDEMU_MAX_TIME_NS; /* from zero, and from the first sample */

#endif
