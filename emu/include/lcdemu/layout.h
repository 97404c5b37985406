/*
 * The members of `struct lcdemu`, visible only so that callers can allocate one. They are not part of the API, and
 * change between releases. Included by core.h.
 */
#ifndef LCDEMU_LAYOUT_H
#define LCDEMU_LAYOUT_H

/*
 * Meson and pkg-config define LCDEMU_HIDE_PRIVATE for code that uses the library. It renames the private members, so
 * that an access to one does not compile.
 */
#if defined(LCDEMU_HIDE_PRIVATE) || defined(__cplusplus)
#define LCDEMU_PRIVATE(name) lcdemu_private
#else
#define LCDEMU_PRIVATE(name) name
#endif

#define LCDEMU_PRIVATE_PARAMETER_COUNT 16

/*
 * A controller's state for findings and for the replay of recordings; the chip has none of it. Times are signed, so
 * that LCDEMU_NEVER can be far in the past and pass every timing check.
 */
struct lcdemu_checker_state {
    int64_t enable_rise_ns;              /* the last rising edge of this controller's E */
    int64_t high_nibble_ns;              /* end of the high nibble's strobe */
    int64_t worst_case_ready_ns;         /* from then on, even the slowest chip accepts a write */
    int64_t wake_up_ns[2];               /* the first two wake-up Function Sets */
    uint8_t wake_up_count;               /* consecutive wake-up Function Sets, up to 3 */
    uint8_t last_byte;                   /* of the current operation */
    uint8_t instruction_count;           /* instructions, modulo 256 */
    uint8_t high_nibble_access;          /* enum lcdemu_access of the high nibble */
    bool is_high_nibble_unknown;         /* it was sent before the recording began */
    bool is_high_nibble_uncertain;       /* its recorded read data was sampled too early */
    bool has_lost_nibble;                /* an odd number of nibbles was lost during this operation */
    uint8_t lost_nibble;                 /* the last lost nibble, in bits 7..4 */
    bool is_4bit_after_one_wake_up;      /* this operation selected 4-bit mode after a
                                                          single wake-up */
    bool is_prefetched;                  /* `data_register` holds the cell at the address counter */
    bool is_prefetch_known;              /* the content of that cell is known */
    bool is_address_known;               /* false in a recording until an address is set */
    bool has_function_set;               /* a Function Set has been executed */
    bool is_nibble_synchronized;         /* the last one was sent in 4-bit mode, and kept that
                                                          mode */
    bool has_text_since_init;            /* text was written since the last initialization or
                                                          Clear */
    bool was_display_on;                 /* D has been set since power-on */
    uint8_t cgram_write_count;           /* CGRAM writes since Set CGRAM Address, up to 8 */
    uint8_t glyph_row_count;             /* those of them that were at most 0x20 */
    uint8_t text_run_length;             /* those of them that begin a capitalised word */
    uint8_t known_cells[(128 + 64) / 8]; /* a bit for each cell of DDRAM, then of CGRAM */
};

/* The cache of the fast path in drive.c. */
struct lcdemu_write_cache {
    uint8_t next_cell; /* index in `ddram` of the next character */
    uint8_t end_cell;  /* the first index that needs the slow path; 0 disables the cache */
};

/* The registers that the ST703x and the US2066 add. All are 0 on the other chips. */
struct lcdemu_extension {
    int64_t fade_start_ns;   /* of the last Fade instruction */
    uint8_t table;           /* as `instruction_table` in struct lcdemu_state */
    uint8_t last_command;    /* enum lcdemu_extended_command of the current operation */
    uint8_t awaited_command; /* the same, of an instruction whose argument comes next */

    uint8_t line_count;                     /* DDRAM lines; 0 for the HD44780's two layouts */
    uint8_t line_length;                    /* their cells */
    uint8_t line_address_shift;             /* log2 of the distance between their addresses */
    uint8_t scanned_row_count;              /* rows of the panel that are driven */
    uint8_t doubled_lines;                  /* a bit for each line that fills two rows */
    uint8_t shift_offsets[LCDEMU_MAX_ROWS]; /* added to `display_shift`, by line */
    uint8_t unshifted_lines;                /* the complement of DS */
    uint8_t unscrolled_lines;               /* the complement of HS */
    uint8_t scroll_dots;                    /* SQ */
    uint8_t cgram_mode;                     /* enum lcdemu_cgram_mode: OPR */
    uint8_t height_mode;                    /* UD */
    uint8_t segment_config;                 /* the argument of 0xDA */
    bool has_n_bit;                         /* N, which `is_two_line` is not in every mode */
    bool has_extra_lines;                   /* NW */
    bool is_double_height;                  /* DH */
    bool is_shift_mask_selected;            /* DH' */
    bool has_six_dot_cells;                 /* FW */
    bool is_cursor_inverting;               /* B/W */
    bool is_cgram_blinking;                 /* BE */
    bool is_inverted;                       /* REV */
    bool are_rows_mirrored;                 /* BDC is 0 */
    bool are_columns_mirrored;              /* BDS is 1 */

    uint8_t contrast;
    uint8_t clock_setting;           /* ST7032: F; US2066: the argument of 0xD5 */
    uint8_t phase_setting;           /* the argument of 0xD9 */
    uint8_t fade_setting;            /* the argument of 0x23 */
    uint8_t follower_ratio;          /* Rab */
    uint8_t unknown_drive_registers; /* a bit for each that was set before the run; the contrast is then nominal */
    bool is_quarter_bias;            /* BS */
    bool is_booster_on;              /* Bon */
    bool is_follower_on;             /* Fon */

    bool are_icons_on;     /* Ion */
    bool is_icon_selected; /* data goes to `icons` */
    uint8_t icon_address;
    uint8_t icons[16];

    bool is_part_id_next;  /* the next status read returns the part ID */
    bool needs_dummy_read; /* the next data read only fills the data register */

    /* For findings. */
    uint8_t misdirected_command;   /* what may be meant as Set CGRAM Address in another table, or 0 */
    uint8_t misdirected_row_count; /* the bytes after it that could be glyph rows */
    uint8_t icon_glyph_command;    /* the last Set Icon Address that had eight of them, or 0 */
};

/* The chip's registers and memories. */
struct lcdemu_controller {
    int64_t busy_start_ns;     /* start of the current operation */
    uint8_t index;             /* in `controllers` */
    uint8_t operation;         /* enum lcdemu_operation: the current or last one */
    uint8_t last_access;       /* enum lcdemu_access of that operation */
    bool is_8bit;              /* DL */
    bool has_pending_nibble;   /* a high nibble is pending */
    uint8_t high_nibble;       /* that nibble, in bits 7..4 */
    bool is_high_nibble_lost;  /* it arrived during Clear Display */
    uint8_t zero_nibble_count; /* consecutive, for the WS0010's resynchronization */
    bool is_two_line;          /* N */
    bool is_tall_font;         /* F */
    uint8_t font_table;        /* FT, on the WS0010 */
    bool is_display_on;        /* D */
    bool is_cursor_on;         /* C */
    bool is_blink_on;          /* B */
    bool is_incrementing;      /* I/D */
    bool has_entry_shift;      /* S */
    bool is_panel_on;          /* PWR, on the WS0010 */
    bool is_graphics_mode;     /* G/C, on the WS0010 */
    bool is_cgram_selected;    /* the address counter points into CGRAM */
    uint8_t address;           /* the address counter */
    uint8_t previous_address;  /* its value before the current operation */
    uint8_t display_shift;     /* the display shift, in cells to the left */
    uint8_t graphics_column;   /* the X address in graphics mode */
    uint8_t graphics_page;     /* the Y address in graphics mode */
    uint8_t data_register;     /* what the next data read returns */
    uint8_t ddram[128];        /* by cell index, not by address */
    uint8_t cgram[64];         /* by address */
    uint8_t graphics_ram[200]; /* graphics RAM: 2 pages of 100 columns */
    struct lcdemu_write_cache cache;
    struct lcdemu_checker_state checker;
    struct lcdemu_extension extension;
};

struct lcdemu_parallel_bus {
    lcdemu_pins levels;            /* at the controller, as a 6800 bus */
    lcdemu_pins input_mask;        /* the wired lines, and their flags */
    lcdemu_pins pull_up_mask;      /* unconnected lines that read 1 */
    lcdemu_pins enable_lines;      /* E, and E2 with two controllers */
    lcdemu_pins address_lines;     /* RS, and R/W on the 6800 bus */
    lcdemu_pins held_lines;        /* the data lines of the last write */
    int64_t address_changed_ns;    /* the last change of `address_lines` */
    int64_t data_high_changed_ns;  /* of DB7..DB4 */
    int64_t data_low_changed_ns;   /* of DB3..DB0 */
    int64_t address_hold_start_ns; /* start of the address hold time, or LCDEMU_NEVER */
    int64_t data_hold_start_ns;    /* start of the data hold time, or LCDEMU_NEVER */
    int64_t release_ns;            /* end of the read data hold time */
    lcdemu_pins held_output;       /* the display's output until then */
    int64_t read_end_ns;           /* end of the last read strobe */
    bool is_read_active;           /* a read may be in progress */
    bool is_contention_reported;   /* bus contention was reported for this strobe */
    bool is_strobe_invalid;        /* /WR and /RD were both low */
    bool is_read_sampled;          /* the host sampled the current read */
    bool is_read_missed;           /* the last read ended without a sample */
    uint8_t active_controller;     /* index of the controller whose E changed last */
};

struct lcdemu_serial_bus {
    int64_t cs_fall_ns;        /* falling edge of /CS, until the first clock */
    int64_t scl_rise_ns;       /* the last rising edge of SCL */
    int64_t scl_fall_ns;       /* the last falling edge of SCL */
    int64_t sdi_changed_ns;    /* the last change of SDI */
    int64_t sdi_hold_start_ns; /* start of the SDI hold time, or LCDEMU_NEVER */
    int64_t rs_changed_ns;     /* ST703x: the last change of RS */
    int64_t rs_hold_start_ns;  /* ST703x: start of the RS hold time, or LCDEMU_NEVER */
    uint8_t one_bit_count;     /* US2066: consecutive ones */
    bool is_in_start_byte;     /* US2066: they were five, and the start byte's other bits follow */
    bool has_nonzero_padding;  /* US2066: in the current word */
    uint8_t phase;             /* enum lcdemu_serial_phase */
    uint8_t bit_count;         /* received of the header or byte */
    uint8_t shift_register;    /* those bits */
    uint8_t access;            /* enum lcdemu_access, from the header */
    uint8_t read_data;         /* the byte being sent on SDO */
    bool has_byte;             /* this frame has a complete byte */
    bool is_after_command;     /* the last one was a command */
    bool sdo_level;            /* the level after the access time */
    bool previous_sdo_level;   /* the level until then */
    bool is_sdo_driven;        /* false while SDO floats */
};

/* The I2C protocol state, which is rolled back after a spike on SCL or SDA. */
struct lcdemu_i2c_state {
    uint8_t phase;          /* enum i2c_phase */
    uint8_t bit_count;      /* clocks of the current byte, up to 9 */
    uint8_t shift_register; /* its data bits */
    bool is_sda_pulled_low; /* for an acknowledge, or a 0 bit of read data */
    bool has_nack;          /* the recording shows a NACK of the chip's address */
};

/* A controller's own I2C port. */
struct lcdemu_i2c_port {
    int64_t stop_ns;              /* the last STOP */
    int64_t clock_rise_ns;        /* the last rising edge of SCL in this transfer that was not a spike */
    int32_t setup_ns;             /* of SDA before the last rising edge of SCL */
    int32_t shortest_ns[8];       /* in this transfer, by enum lcdemu_i2c_parameter */
    bool is_controller_addressed; /* by the last address byte */
    bool is_timing_checked;       /* the same, until the next START or STOP */
    uint8_t phase;                /* enum i2c_port_phase */
    uint8_t alphabetic_count;     /* consecutive commands that look like text */
    bool is_data;                 /* RS of the last control byte */
    bool has_streamed_0x40;       /* the last byte was 0x40 in a stream of commands */
};

/* The LED driver of an RGB backlight, on the same bus. */
struct lcdemu_backlight_state {
    uint8_t driver;           /* enum lcdemu_led_driver */
    uint8_t addressed_driver; /* the same, of this transfer */
    uint8_t register_pointer;
    uint8_t registers[13];
    uint8_t levels[3]; /* red, green and blue, on a chip that latches them */
};

/* The chip on the host's bus: an expander, or a controller's own I2C port. */
struct lcdemu_expander {
    int64_t scl_edge_ns;                         /* the last SCL edge */
    int64_t previous_scl_edge_ns;                /* the one before it */
    int64_t sda_edge_ns;                         /* the last SDA edge */
    int64_t max_pause_ns;                        /* the longest pause between edges within a transfer */
    int64_t byte_start_ns;                       /* the first clock of the current byte */
    int64_t first_overspeed_ns;                  /* end of the first byte that exceeded the rated clock */
    int32_t min_byte_ns;                         /* duration of the shortest such byte, or 0 */
    uint16_t latch;                              /* the output latch, a bit for each port pin */
    uint16_t outputs;                            /* the pins that are driven */
    uint16_t pull_ups;                           /* the pins with a weak pull-up */
    struct lcdemu_i2c_state i2c;                 /* the current state */
    struct lcdemu_i2c_state i2c_before_scl_edge; /* the state before the last SCL edge */
    struct lcdemu_i2c_state i2c_before_sda_edge; /* the state before the last START or STOP */
    uint8_t read_data;                           /* the byte being sent on SDA */
    uint8_t shift_register;                      /* 74HC595: the shift register */
    uint8_t clock_count;                         /* 74HC595: SRCLK edges since the last latch */
    uint8_t register_pointer;                    /* MCP230xx: the address of the next register */
    uint8_t registers[2][7];                     /* MCP230xx: IODIR to GPPU of each port */
    uint8_t read_port_number;                    /* 1 + the port whose pin levels are in `read_data`, or 0 */
    uint8_t read_levels;                         /* DB7..DB4 as the host received them */
    uint8_t other_i2c_address;                   /* the last I2C address that was not this chip's, or 0 */
    bool was_port_read;                          /* `read_levels` is from the current strobe */
    bool is_port_known;                          /* false in a recording until the port is written */
    bool is_pointer_set;                         /* MCP230xx: this write has sent its register address */
    bool is_iocon_known;                         /* MCP230xx: false after a warm start until IOCON is written */
    bool is_byte_delivered;                      /* the current I2C byte has been processed */
    bool was_addressed;                          /* the host has sent this chip's address, or pulsed RCLK */
    struct lcdemu_i2c_port port;
    struct lcdemu_backlight_state backlight;
};

/* The duration of one enum lcdemu_operation. */
struct lcdemu_duration {
    int32_t min_ns, max_ns; /* depending on the oscillator's phase */
    int32_t slowest_ns;     /* on the slowest chip that the datasheet allows */
    int32_t worst_case_ns;  /* the maximum of `max_ns` and `slowest_ns` */
};

struct lcdemu {
    struct {
        int64_t now_ns;                      /* of the last lcdemu_drive() */
        lcdemu_pins pins;                    /* of the same call */
        uint64_t fast_path_end_ns;           /* 0 unless the fast path in drive.c may apply */
        bool has_explicit_size;              /* the configuration had a size or a module */
        bool has_fast_path;                  /* the chip and bus allow it */
        bool is_powered;                     /* the supply is on */
        bool are_checks_disabled;            /* while a partial strobe is executed */
        bool is_unjudged_reported;           /* LCDEMU_RULE_UNJUDGED was reported */
        bool was_strobed;                    /* a strobe has begun, or a serial byte has ended */
        bool is_speed_dependent;             /* a faster oscillator could have changed a result */
        uint8_t controller_count;            /* 1 or 2 */
        uint8_t line_length;                 /* DDRAM cells of a line in two-line mode */
        uint8_t inferred_row_length;         /* 16 or 20, once a third or fourth row has been addressed */
        enum lcdemu_error error;             /* the first one */
        struct lcdemu_parallel_bus parallel; /* the controller's bus, also behind an expander */
        int64_t check_threshold_ns[LCDEMU_PRIVATE_PARAMETER_COUNT]; /* shorter intervals need the
                                                                       slow path */
        int64_t min_interval_ns[LCDEMU_PRIVATE_PARAMETER_COUNT];    /* the shortest measured intervals */
        struct lcdemu_duration durations[6];                        /* by enum lcdemu_operation */
        int64_t power_on_ns;                                        /* the origin of the oscillator's edges */
        int64_t reset_start_ns;               /* the last falling edge of the reset pin, or LCDEMU_NEVER */
        struct lcdemu_observer observer;      /* from lcdemu_observe() */
        const struct lcdemu_monitor *monitor; /* shares the observer's context */
        /* From lcdemu_set_pin_callback(), with the levels of the last call. */
        void (*pin_callback)(void *context, uint64_t now_ns, lcdemu_pins before, lcdemu_pins after);
        void *pin_callback_context;
        lcdemu_pins last_line_levels;
        const struct lcdemu_chip_descriptor *chip;              /* NULL before lcdemu_init() */
        const struct lcdemu_module_descriptor *module;          /* NULL for a generic module */
        const struct lcdemu_expander_descriptor *expander_chip; /* NULL without a backpack */
        const struct lcdemu_expander_descriptor *bus_target;    /* the same, or the controller's own I2C port */
        const struct lcdemu_bus_descriptor *bus;
        const struct lcdemu_limits *limits;        /* the chip's, at the supply voltage */
        const struct lcdemu_limits *module_limits; /* the same, or the module's */
        const struct lcdemu_rom *roms[4];          /* by font table */
        struct lcdemu_controller controllers[2];   /* on E and E2 */
        struct lcdemu_serial_bus serial;           /* used on LCDEMU_BUS_SERIAL */
        struct lcdemu_expander expander;           /* used with a backpack, and on I2C */
        struct lcdemu_config config;               /* with its defaults filled in */
    } LCDEMU_PRIVATE();
};

#endif
