/*
 * The private layout of the diagnosis in each host. It is visible only so that callers can allocate a host, and is not
 * part of the API: the members change between releases. Included by host_layout.h.
 */
#ifndef LCDEMU_DIAGNOSIS_LAYOUT_H
#define LCDEMU_DIAGNOSIS_LAYOUT_H

#define LCDEMU_PRIVATE_STROBES 512
#define LCDEMU_PRIVATE_PORT_WRITES 128

/* Consecutive data writes with no command between them. */
struct lcdemu_write_run {
    int64_t start_ns;
    int64_t last_write_ns;
    int64_t gap_ns;          /* between the last two writes */
    int64_t glyph_start_ns;  /* in CGRAM, of the first row of the latest glyph */
    int64_t special_byte_ns; /* of the first byte that is not ordinary text; in CGRAM, of the
                          trailing ASCII */
    uint16_t length;
    uint8_t controller_index;
    uint8_t address;
    uint8_t buffered_count;
    uint8_t bytes[48]; /* the latest `buffered_count` bytes */
    bool is_in_cgram;
    bool has_special_byte;
    bool has_delay; /* before the latest glyph */
    bool is_first_unchanged;
    bool is_last_unchanged;
    bool is_reported;
};

/* The state of the detectors, which check what the instructions display and for how long. */
struct lcdemu_detector_state {
    struct lcdemu_write_run run;
    /* Findings that are reported only if the fault is still on the screen at `due_ns`. */
    struct lcdemu_pending_finding {
        struct lcdemu_finding finding;
        int64_t due_ns; /* 0 if the slot is unused */
    } pending[3];
    int64_t due_ns; /* the earliest `due_ns` in `pending`; 0 for none */
    struct lcdemu_text_field {
        uint8_t controller_index;
        uint8_t address;
        uint8_t length;
        bool is_fully_rewritten; /* it is rewritten even where it has not changed */
    } fields[8];
    int64_t last_clear_ns;
    int64_t flicker_start_ns;
    int64_t reinit_ns;
    uint32_t text_hash, previous_text_hash; /* of the text since the last Clear Display, and before it */
    uint8_t clear_count;
    uint8_t next_field_index;
    uint8_t function_set_count; /* 8-bit Function Sets since the last data, up to 2 */
    uint8_t last_command;
    uint8_t executed_counts[2]; /* each controller's instruction count at the last call */
    uint8_t controller_index;
    uint8_t overwritten_code;
    uint8_t ddram_address; /* the address counter before the latest Set CGRAM Address */
    bool is_initialized;
    bool has_text;
    bool needs_address; /* Clear Display kept the address, and none was set since */
    bool has_misplaced_text;
    bool is_resynchronized;
    bool has_glyphs;
    bool has_stale_glyphs;
    bool has_multi_glyph_runs;
    bool rewrites_unchanged_cells;
    bool has_native_text; /* katakana or Cyrillic in ROM codes */
    bool was_shifted;
    bool was_backlight_on;
    bool has_anomaly;
};

/* A copy of the display that receives the strobes with their repairs applied. */
struct lcdemu_repaired_display {
    struct lcdemu lcd;
    struct lcdemu_detector_state detectors;
    uint64_t violated_rules; /* a bit for each rule that it has violated */
    uint8_t utf8_bytes[4];   /* an incomplete UTF-8 sequence */
    uint8_t utf8_byte_count;
    bool is_unrepairable;
    bool is_desynchronized; /* since the last Clear Display */
    int64_t write_ns[2];    /* the latest two writes whose data is unknown */
    bool was_strobe_dropped;
};

struct lcdemu_strobe {
    int64_t time_ns;
    uint16_t width_ns;
    uint16_t levels;     /* DB0..DB7, RS, R/W and enum lcdemu_strobe_flag */
    uint16_t violations; /* a bit for each rule that it violated on the bus */
    uint16_t repairs;    /* enum lcdemu_repair */
};

/* The repairs that apply to a whole run. */
struct lcdemu_transform {
    uint8_t source_lines[10]; /* for crossed lines: the line that carries DB0..DB7, RS and R/W */
    uint16_t inverted_lines;
    uint16_t flags; /* enum lcdemu_transform_flag */
};

/* A sliding window of strobes, the repaired display before its first strobe, and the causes found. */
struct lcdemu_strobe_history {
    unsigned count;
    uint16_t persistent_repairs; /* applied to every future strobe */
    uint16_t typical_width_ns;
    uint16_t search_budget;
    uint16_t minor_search_budget; /* searches that a minor anomaly may still start */
    bool has_first_strobe;
    bool is_repairing;
    bool is_unexplained; /* the writes are implausible, and no cause was found */
    bool has_data_loss;  /* from `data_loss_ns` on, a fault has destroyed bits of the writes */
    int64_t data_loss_ns;
    struct lcdemu_transform transform;
    struct lcdemu_transform suggested_transform; /* from a capture's pin search */
    uint16_t final_levels;                       /* of the bus after the last strobe */
    uint8_t recoded_bytes[32];                   /* a bit for each byte value that was sent in the wrong encoding */
    uint64_t benign_loss_count;
    unsigned cause_count;
    struct lcdemu_cause {
        struct lcdemu_finding finding;
        uint64_t count;
        uint64_t removed_rules; /* those that its repair removed at once */
    } causes[8];
    const struct lcdemu_backpack_descriptor *driver_backpack; /* the backpack that the driver is written for */
    unsigned port_write_count;
    uint16_t last_port_value;
    struct lcdemu_repaired_display repaired;
    struct lcdemu_strobe strobes[LCDEMU_PRIVATE_STROBES];
    struct lcdemu_strobe port_writes[LCDEMU_PRIVATE_PORT_WRITES]; /* the first values of an expander's port */
};

struct lcdemu_diagnosis {
    struct {
        struct lcdemu_observer listener;
        struct lcdemu_detector_state detectors;
        uint64_t violated_rules;     /* a bit for each violated rule */
        uint16_t pending_violations; /* the same for the strobe in progress */
        uint16_t shortest_width_ns;
        unsigned fast_path_limit; /* Up to this `history.count`, text with `fast_path_levels` on the
                                 other pins needs no checks. */
        lcdemu_pins fast_path_levels;
        uint8_t slide_count;                /* counts the slides of the history, modulo 256 */
        uint8_t anomalies, older_anomalies; /* of the newer and the older half of the history */
        uint8_t driven_lines;               /* the data lines that the host has driven in a write */
        bool has_driven_high;
        uint8_t rs_pulse_count;     /* short pulses of RS during the current strobe */
        int64_t rs_pulse_ns;        /* the width of the latest of them */
        int64_t rs_change_ns;       /* the latest change of RS during a strobe */
        int64_t loss_busy_start_ns; /* of the latest instruction during which a write was lost */
        bool has_own_busy_margin;   /* in a busy time that lost no write */
        bool is_v0_set;
        int v0_mv;
        int64_t first_strobe_ns[2]; /* for each controller; 0 for none */
        struct lcdemu_group init_losses;
        struct lcdemu_group setup_in_strobe; /* changes of RS during the current strobe, which its end classifies */
        struct lcdemu_repaired_display midpoint_snapshot; /* the real display at the middle of the history */
        struct lcdemu_strobe_history history;
        struct lcdemu_findings findings;
    } LCDEMU_PRIVATE();
};

#endif
