/*
 * A character display at pin level: pin levels and a timestamp go in, pin levels come out.
 *
 * The core is freestanding C11. All state is in a `struct lcdemu` that the caller owns, so a snapshot is an assignment,
 * and displays on different threads share nothing.
 *
 * New enumerators and members are appended. Zero-initialize each struct that you fill in: zero always selects the
 * default.
 */
#ifndef LCDEMU_CORE_H
#define LCDEMU_CORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A bit for each line, set where it is high. */
typedef uint64_t lcdemu_pins;

#define LCDEMU_D0 UINT64_C(0x01)
#define LCDEMU_D1 UINT64_C(0x02)
#define LCDEMU_D2 UINT64_C(0x04)
#define LCDEMU_D3 UINT64_C(0x08)
#define LCDEMU_D4 UINT64_C(0x10)
#define LCDEMU_D5 UINT64_C(0x20)
#define LCDEMU_D6 UINT64_C(0x40)
#define LCDEMU_D7 UINT64_C(0x80)
#define LCDEMU_DATA UINT64_C(0xFF)
#define LCDEMU_DATA_HIGH UINT64_C(0xF0) /**< DB7..DB4, the lines of the 4-bit bus */
#define LCDEMU_DATA_LOW UINT64_C(0x0F)
#define LCDEMU_RS (UINT64_C(1) << 8)
#define LCDEMU_RW (UINT64_C(1) << 9)
#define LCDEMU_E (UINT64_C(1) << 10)
#define LCDEMU_E2 (UINT64_C(1) << 11)  /**< rows 2 and 3 of a display with two controllers */
#define LCDEMU_WR (UINT64_C(1) << 12)  /**< 8080 bus, active low */
#define LCDEMU_RD (UINT64_C(1) << 13)  /**< 8080 bus, active low */
#define LCDEMU_CS (UINT64_C(1) << 14)  /**< active low; serial bus, and parallel on ST703x and US2066 */
#define LCDEMU_SCL (UINT64_C(1) << 15) /**< serial and I2C clock */
#define LCDEMU_SDI (UINT64_C(1) << 16)
#define LCDEMU_SDO (UINT64_C(1) << 17)
#define LCDEMU_SDA (UINT64_C(1) << 18)
#define LCDEMU_POWER_OFF (UINT64_C(1) << 19)     /**< the supply is off; clearing it is power-on */
#define LCDEMU_BACKLIGHT_OFF (UINT64_C(1) << 20) /**< the backlight supply is off */

/** Flag: the host samples the data lines now, so the access time is checked. */
#define LCDEMU_HOST_READS (UINT64_C(1) << 21)
/** Flag: load these levels without edges: a recording starts here, or resumes after a gap. */
#define LCDEMU_NO_EDGES (UINT64_C(1) << 22)
/** Set while the reset pin is low. Only the ST7032, ST7036 and US2066 have that pin. */
#define LCDEMU_IN_RESET (UINT64_C(1) << 28)
/*
 * Flags for the lines that one side drives. In an argument they are the host's data outputs; without them, bus
 * contention is not detected. In a return value they are the display's outputs.
 */
#define LCDEMU_DRIVEN(lines) ((lcdemu_pins)(lines) << 32)

/** The latest time accepted: 31 years. */
#define LCDEMU_MAX_TIME_NS UINT64_C(1000000000000000000)
#define LCDEMU_MAX_COLUMNS 40
#define LCDEMU_MAX_ROWS 4
#define LCDEMU_CELL_WIDTH 5
#define LCDEMU_MAX_CELL_HEIGHT 11
/** The buffer size for any row as UTF-8, with its terminator. */
#define LCDEMU_ROW_SIZE (4 * LCDEMU_MAX_COLUMNS + 1)

enum lcdemu_chip {
    LCDEMU_CHIP_DEFAULT, /**< the module's, or else the ST7066U */
    LCDEMU_ST7066U,
    LCDEMU_SPLC780D,
    LCDEMU_HD44780,
    LCDEMU_WS0010,
    LCDEMU_AIP31068,
    LCDEMU_ST7032,
    LCDEMU_ST7036,
    LCDEMU_US2066 /**< also the SSD1311 */
};

enum lcdemu_bus {
    LCDEMU_BUS_6800,    /**< as the default, I2C on a display that has no parallel bus */
    LCDEMU_BUS_8080,    /**< WS0010 and US2066 */
    LCDEMU_BUS_SERIAL,  /**< SPI in the chip's own framing; not on the ST7066U, SPLC780D and HD44780 */
    LCDEMU_BUS_PCF8574, /**< an I2C backpack, in front of the 6800 bus */
    LCDEMU_BUS_74HC595, /**< a shift register backpack: SDI is SER, SCL is SRCLK, CS is RCLK */
    LCDEMU_BUS_I2C      /**< the controller's own I2C port; LCDEMU_BUS_PCF8574 if it has none */
};

enum lcdemu_timing {
    LCDEMU_TIMING_TYPICAL,
    LCDEMU_TIMING_WORST /**< the slowest chip that the datasheet allows */
};

/** How DB3..DB0 are wired. On a US2066, it also sets the bus width. */
enum lcdemu_low_pins { LCDEMU_LOW_PINS_WIRED, LCDEMU_LOW_PINS_OPEN, LCDEMU_LOW_PINS_GROUNDED };

/** The state at time 0. In the warm states the display is on, in two-line mode, with old text. */
enum lcdemu_start {
    LCDEMU_START_POWER_ON, /**< the supply has just risen */
    LCDEMU_START_RESET,    /**< the power-on reset is over and nothing has been sent */
    LCDEMU_START_WARM_8BIT,
    LCDEMU_START_WARM_4BIT,
    LCDEMU_START_WARM_MID_BYTE /**< 4-bit, with the high nibble of a byte received */
};

/** Private: a backpack's wiring. Each line is a mask on the expander's port; 0 if unconnected. */
struct lcdemu_board {
    uint8_t chip;                 /* enum lcdemu_expander_chip */
    bool is_backlight_active_low; /* the LEDs are on at 0 */
    uint16_t rs, rw, e, e2;
    uint16_t data[4];      /* DB4 to DB7 */
    uint16_t backlight[3]; /* one LED, or red, green and blue */
    uint16_t buttons;
};

/** Names are case-insensitive, and the strings are not retained. */
struct lcdemu_config {  /* NOLINT(clang-analyzer-optin.performance.Padding) */
    const char *module; /**< a part number; default: a generic module of the chip and size below */
    enum lcdemu_chip chip;
    unsigned columns; /**< 8 to 40; default 16 */
    unsigned rows;    /**< 1 to 4; default 2 */
    bool linear;      /**< a 16x1 display wired as one line, not as two lines of 8 */
    const char *rom;  /**< default: the chip's English/Japanese one */
    unsigned vdd_mv;  /**< 2700 to 5500; default 5000, or the rated supply of a 3 V module */
    uint32_t osc_hz;  /**< 10 kHz to 2 MHz; default: by `timing` */
    enum lcdemu_timing timing;
    enum lcdemu_bus bus;
    enum lcdemu_low_pins low_pins;
    /**
     * A board's name, or a chip and its wiring:
     * "pcf8574:rs=0,rw=1,e=2,d4=4,d5=5,d6=6,d7=7,light=3". The default is "ywrobot",
     * or "adafruit-spi" on LCDEMU_BUS_74HC595.
     */
    const char *backpack;
    unsigned i2c_address; /**< 7 bits; default 0x27 (PCF8574), 0x20 (MCP230xx), or the controller's own */
    enum lcdemu_start start;
    uint32_t seed; /**< seeds the random contents of CGRAM at power-on */

    /* For replaying a recording. */
    uint64_t sample_period_ns; /**< added to an interval before it counts as too short */
    lcdemu_pins recorded;      /**< lines whose levels in a read come from a real display */
    bool unknown_history;      /**< with a warm start: RAM and address are unknown until written */

    struct lcdemu_board board; /**< private: the wiring, where `backpack` is only a chip's name */
    bool is_vdd_assumed;       /**< private: `vdd_mv` is the default, and the supply may be 3.3 V or 5 V */
};

enum lcdemu_error {
    LCDEMU_OK,
    LCDEMU_ERROR_ARGUMENT,
    LCDEMU_ERROR_MODULE,
    LCDEMU_ERROR_CHIP,
    LCDEMU_ERROR_SIZE,
    LCDEMU_ERROR_ROM,
    LCDEMU_ERROR_SUPPLY,
    LCDEMU_ERROR_OSCILLATOR,
    LCDEMU_ERROR_BUS,
    LCDEMU_ERROR_BACKPACK,
    LCDEMU_ERROR_TIME
};

enum lcdemu_severity { LCDEMU_SEVERITY_NOTE, LCDEMU_SEVERITY_WARNING, LCDEMU_SEVERITY_ERROR };

/** `lcdemu explain` describes each. */
enum lcdemu_rule {
    LCDEMU_RULE_POWER_ON_WAIT,
    LCDEMU_RULE_WRITE_WHILE_BUSY,
    LCDEMU_RULE_ENABLE_WIDTH,
    LCDEMU_RULE_ENABLE_CYCLE,
    LCDEMU_RULE_ADDRESS_SETUP,
    LCDEMU_RULE_ADDRESS_HOLD,
    LCDEMU_RULE_DATA_SETUP,
    LCDEMU_RULE_DATA_HOLD,
    LCDEMU_RULE_SERIAL_TIMING,
    LCDEMU_RULE_BUS_CONTENTION,
    LCDEMU_RULE_READ_TOO_EARLY,
    LCDEMU_RULE_INIT_WAIT,
    LCDEMU_RULE_BUSY_MARGIN,
    LCDEMU_RULE_NIBBLE_SYNC,
    LCDEMU_RULE_INVALID_ADDRESS,
    LCDEMU_RULE_STALE_READ,
    LCDEMU_RULE_TEXT_IN_CGRAM,
    LCDEMU_RULE_READ_MISMATCH,
    LCDEMU_RULE_WIRING,
    LCDEMU_RULE_NO_STROBE,
    LCDEMU_RULE_NOT_INITIALISED,
    LCDEMU_RULE_LATE_FUNCTION_SET,
    LCDEMU_RULE_SERIAL_FRAMING,
    LCDEMU_RULE_SUPPLY_RANGE,
    LCDEMU_RULE_NO_ACK,
    LCDEMU_RULE_TRUNCATED,
    LCDEMU_RULE_UNJUDGED,
    LCDEMU_RULE_DISPLAY_OFF,
    LCDEMU_RULE_OFF_GLASS,
    LCDEMU_RULE_FLOATING_LINE,
    LCDEMU_RULE_NOT_SIMULATED,
    LCDEMU_RULE_UNDEFINED_GLYPH,
    LCDEMU_RULE_TEXT_ENCODING,
    LCDEMU_RULE_STRAY_STROBE,
    LCDEMU_RULE_BUS_WIDTH,
    LCDEMU_RULE_READ_TOO_LATE,
    LCDEMU_RULE_CLEAR_KEEPS_ADDRESS,
    LCDEMU_RULE_REPEATED_START_UP,
    LCDEMU_RULE_ROW_OVERRUN,
    LCDEMU_RULE_LEFTOVER_TEXT,
    LCDEMU_RULE_CONTRAST,
    LCDEMU_RULE_FLICKER,
    LCDEMU_RULE_BACKLIGHT_OFF,
    LCDEMU_RULE_BACKPACK_TIMING,
    LCDEMU_RULE_UNANSWERED_DEVICE,
    LCDEMU_RULE_CONTROL_BYTE,
    LCDEMU_RULE_UNSUPPORTED_READ,
    LCDEMU_RULE_INSTRUCTION_TABLE,
    LCDEMU_RULE_PANEL_SETTING,
    LCDEMU_RULE_RESET_WIDTH
};

/** The values are the levels of R/W and RS. */
enum lcdemu_access { LCDEMU_WRITE_COMMAND, LCDEMU_WRITE_DATA, LCDEMU_READ_STATUS, LCDEMU_READ_DATA };

enum lcdemu_ram { LCDEMU_DDRAM, LCDEMU_CGRAM, LCDEMU_GRAPHICS_RAM, LCDEMU_ICON_RAM };

/** One transfer, as the controller decoded it. */
struct lcdemu_instruction {
    uint64_t time_ns;  /**< the end of its last strobe */
    uint64_t start_ns; /**< the end of its first strobe */
    uint64_t ready_ns; /**< the busy flag falls */
    enum lcdemu_access access;
    enum lcdemu_ram ram; /**< the RAM selected before the transfer */
    uint8_t address;     /**< the address counter before the transfer */
    uint8_t byte;        /**< for a read in a recording, the recorded value */
    uint8_t controller;
    bool lost;                /**< ignored, because the controller was busy */
    bool half;                /**< lost, and only a nibble: the high one of `byte` */
    uint8_t extended_command; /**< private: enum lcdemu_extended_command */
};

/** Private: what lcdemu_finding_message() needs. Each rule fills in those that apply to it. */
struct lcdemu_details {
    uint8_t variant;                                   /* enum lcdemu_variant */
    uint8_t parameter;                                 /* enum lcdemu_parameter: the violated limit */
    uint8_t access;                                    /* enum lcdemu_access of the transfer */
    uint8_t byte;                                      /* the value transferred */
    uint8_t byte_part;                                 /* enum lcdemu_byte_part */
    uint8_t prior_access, prior_byte;                  /* of the previous transfer */
    uint8_t address;                                   /* in RAM, or on the I2C bus */
    uint8_t expected;                                  /* the expected byte or address */
    uint8_t row, columns, rows;                        /* of the screen */
    uint32_t extended_command, prior_extended_command; /* enum lcdemu_extended_command of the two transfers */
    uint32_t pins;
    uint32_t character; /* in Unicode */
    int32_t quantity;   /* a frequency in Hz, or a voltage in mV */
    const char *text;   /* a name or a custom message; it outlives the finding */
};

/** One violation of a rule. The display continues as the hardware would. */
struct lcdemu_finding {
    enum lcdemu_rule rule;
    enum lcdemu_severity severity;
    uint64_t time_ns;
    int64_t measured_ns; /**< negative for a line that changed after the edge it should precede */
    int64_t limit_ns;
    bool timed; /**< `measured_ns` and `limit_ns` are valid */
    uint8_t controller;
    struct lcdemu_details details;
};

/** Called from within lcdemu_drive(). They may inspect the display, but not drive it. */
struct lcdemu_observer {
    void (*finding)(void *context, const struct lcdemu_finding *finding);
    void (*instruction)(void *context, const struct lcdemu_instruction *instruction);
    void *context;
};

/** A controller's registers and memory, as if the current instruction had completed. */
struct lcdemu_state {
    bool powered, busy;
    uint64_t ready_ns; /**< the busy flag falls, or fell */
    uint64_t safe_ns;  /**< from then on, even the slowest chip accepts a write */
    bool eight_bit, mid_byte, two_lines, tall_font;
    bool display_on, cursor_on, blink_on;
    bool increment, entry_shift;
    bool panel_on; /**< the WS0010's PWR bit */
    enum lcdemu_ram ram;
    uint8_t address;
    uint8_t shift; /**< cells to the left, modulo the line length */
    uint8_t data_register;
    const char *rom;    /**< the font in use */
    uint8_t ddram[128]; /**< by address; spaces at addresses that have no cell */
    uint8_t cgram[64];
    uint8_t line_count;        /**< DDRAM lines: 1 to 4 */
    uint8_t instruction_table; /**< ST703x: the IS bits; US2066: IS + 2 RE + 4 SD; else 0 */
    uint8_t contrast;          /**< the contrast register of an ST703x or US2066 */
    bool double_height;
    bool icons_on;
    uint8_t icons[16]; /**< the icon RAM of an ST703x */
};

struct lcdemu_cell {
    uint32_t character; /**< as displayed, in Unicode; U+2080..7 for the custom glyphs */
    uint8_t code;       /**< the DDRAM byte, shown or not; a space on a line that is not scanned */
    uint8_t address;
    uint8_t controller;
    uint8_t duty;                         /**< dot rows that its controller scans: 8, 11, 16, or 0 without power */
    uint8_t scanned;                      /**< how many of this cell's dot rows, from the top, are among them */
    bool mapped;                          /**< the cell has a DDRAM address: its line is in use */
    bool unseen;                          /**< a recording began after it was last written */
    bool cursor;                          /**< the address counter points here, whether or not a cursor shows */
    uint8_t dots[LCDEMU_MAX_CELL_HEIGHT]; /**< top row first, bit 4 leftmost; cursor included */
};

/** A snapshot of the dot matrix. */
struct lcdemu_screen {
    unsigned columns, rows;
    unsigned cell_height; /**< 8, or 11 on a one-line display while the tall font is selected */
    bool display_on;      /**< powered, and switched on in at least one controller */
    bool backlight;
    struct lcdemu_cell cells[LCDEMU_MAX_ROWS][LCDEMU_MAX_COLUMNS];
    uint32_t backlight_rgb;    /**< 0xRRGGBB, on a board with three LEDs while any is on; else 0 */
    bool has_contrast;         /**< the controller or the board sets the contrast, and not the V0 pin */
    unsigned contrast_percent; /**< if so, of an LCD's best RMS voltage, or of an OLED's full brightness */
};

#include "layout.h"

/*
 * Initialize a display; `config` may be NULL for the defaults. After an error the display is inert: it can be passed to
 * every function, and stays dark.
 */
enum lcdemu_error lcdemu_init(struct lcdemu *lcd, const struct lcdemu_config *config);

/** Copy `observer` into the display, or with NULL stop observing. A snapshot keeps it. */
void lcdemu_observe(struct lcdemu *lcd, const struct lcdemu_observer *observer);

/*
 * Drive the levels `pins` at `now_ns`, and return the line levels that the host sees. Edges in one call are
 * simultaneous, and a strobe that ends latches the levels from before the call. Before the first call the strobes,
 * clocks and chip select are idle.
 *
 * A call whose time goes backwards, or beyond LCDEMU_MAX_TIME_NS, does nothing but set the error.
 */
lcdemu_pins lcdemu_drive(struct lcdemu *lcd, uint64_t now_ns, lcdemu_pins pins);

/** Advance the time to `now_ns` with the pins unchanged. The cost is constant. */
lcdemu_pins lcdemu_advance(struct lcdemu *lcd, uint64_t now_ns);

/** The time of the last call. */
uint64_t lcdemu_now_ns(const struct lcdemu *lcd);

/** When the display may next change a line by itself, as in a read; UINT64_MAX for never. */
uint64_t lcdemu_next_output_ns(const struct lcdemu *lcd);

/** When blinking or fading next changes the screen; UINT64_MAX for never. */
uint64_t lcdemu_next_blink_ns(const struct lcdemu *lcd);

/** The first error since lcdemu_init(). Errors are API misuse; firmware faults are findings. */
enum lcdemu_error lcdemu_get_error(const struct lcdemu *lcd);
const char *lcdemu_error_text(enum lcdemu_error error);

/** The configuration with each default filled in. Its names are static. */
const struct lcdemu_config *lcdemu_get_config(const struct lcdemu *lcd);

/** False if there is no such controller: only four rows of over 20 columns have a second. */
bool lcdemu_get_state(const struct lcdemu *lcd, unsigned controller, struct lcdemu_state *state);

void lcdemu_get_screen(const struct lcdemu *lcd, struct lcdemu_screen *screen);

/** Write a row as UTF-8, with its trailing spaces, and return `text`. Empty for no such row. */
char *lcdemu_row_text(const struct lcdemu_screen *screen, unsigned row, char text[LCDEMU_ROW_SIZE]);

/** The code that shows a Unicode character, or its fallback, in the named ROM; else -1. */
int lcdemu_encode(const char *rom, uint32_t character);

/* The Unicode character of a code: a space if it is blank, U+2592 if it has no Unicode character. */
uint32_t lcdemu_decode(const char *rom, uint8_t code);

/** Such as "enable-width". NULL past the last rule. */
const char *lcdemu_rule_name(enum lcdemu_rule rule);

#ifdef __cplusplus
}
#endif
#endif
