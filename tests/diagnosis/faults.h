/* The faults that the property tests inject into generated firmware. */
#ifndef LCDEMU_TESTS_DIAGNOSIS_FAULTS_H
#define LCDEMU_TESTS_DIAGNOSIS_FAULTS_H

#include "firmware.h"

extern struct generated_firmware firmware;
extern struct lcdemu_host reference_host; /* has run `firmware` without the fault */

struct fault_descriptor {
    const char *name;
    void (*inject)(void);
    enum wiring_constraint wiring;
    enum lcdemu_rule rule;
    bool has_repair;
    bool is_mid_stream;
    bool is_found_late;    /* the first strobes do not show it, so its time is not checked */
    unsigned min_percent;  /* the measured rate, rounded down */
    uint64_t second_rules; /* of a second fault, which must be reported as a cause too */
};

/* Ends with an entry whose `name` is nullptr. */
extern const struct fault_descriptor faults[];

#endif
