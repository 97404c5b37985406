/*
 * The log entries that match a query, found by an incremental replay. Case is ignored. A query is one of:
 *
 *     RULE     the name of a rule: the entries with a violation of it
 *     "TEXT"   the writes that complete TEXT in DDRAM, by changing one of its cells
 *     TEXT     the same, and the entries whose type, byte or description contains TEXT
 *     !QUERY   all other entries
 */
#ifndef LCDEMU_VIEWER_MODEL_SEARCH_H
#define LCDEMU_VIEWER_MODEL_SEARCH_H

#include "model/history.h"

constexpr size_t QUERY_SIZE = 256;

/* Zero-initialize before use. It must not be moved. */
struct log_search {
    char query[QUERY_SIZE]; /* empty if the search is inactive */
    int rule;               /* the rule that `query` names without '!'; else -1 */

    /* The matches so far, in order. */
    uint64_t *times_ns, *entry_indices;
    size_t match_count;

    struct search_scanner *scanner; /* nullptr if the search is inactive */
};

/* Discards the matches, and starts again with `query`, which may be empty or `search->query`. */
void search_start(struct log_search *search, const struct recording *recording, const char *query);
void search_free(struct log_search *search);

/* Continues for about a million edges. Returns false, and does nothing, if the search is complete. */
bool search_scan_edges(struct log_search *search);
bool search_is_complete(const struct log_search *search);

/* Returns the number of matches so far at or before `time_ns`. */
size_t search_count_matches(const struct log_search *search, uint64_t time_ns);

/* Returns the time of the nearest match strictly after or before `time_ns`; else NO_TIME. Scans as far as needed. If
 * `time_ns` is NO_TIME, returns the first or last match. */
uint64_t search_find_match(struct log_search *search, uint64_t time_ns, bool forward);

#endif
