/* Tests of the VCD writer's format. tests/scenario/ checks that a replay gives the same result. */
#include "firmware.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static struct lcdemu_host host_storage;
static struct lcdemu_host *const host = &host_storage;
static struct lcdemu_vcd vcd;
static FILE *file;
static char *text;
static size_t size;

static void start_recording(struct lcdemu_config config)
{
    file = open_memstream(&text, &size);
    assert_int_equal(lcdemu_host_init(host, &config), LCDEMU_OK);
    assert_true(lcdemu_vcd_start(&vcd, &host->lcd, file));
}

static void finish_recording()
{
    assert_true(lcdemu_vcd_finish(&vcd));
    fclose(file);
}

static int free_recording(void **)
{
    free(text);
    text = nullptr;
    return 0;
}

TEST_WITH_FIXTURE(test_the_format_is_as_documented, nullptr, free_recording)
{
    start_recording((struct lcdemu_config){.module = "nhd-0208az-fl-ybw", .low_pins = LCDEMU_LOW_PINS_OPEN});
    lcdemu_host_write_port(host, LCDEMU_DATA_HIGH | LCDEMU_E, 0xE0 | LCDEMU_E);
    lcdemu_host_backlight(host, false);
    lcdemu_host_delay_ms(host, 5000);
    finish_recording();
    assert_string_equal(text, "$comment lcdemu format 2 module=NHD-0208AZ-FL-YBW controller=st7066u size=8x2 "
                              "rom=st7066u-0a vdd=5000mV osc=270000Hz timing=typical bus=6800 low-pins=open "
                              "backpack=ywrobot i2c-address=0x27 start=power-on seed=0 $end\n"
                              "$timescale 1ns $end\n$scope module lcd $end\n"
                              "$var wire 1 A rs $end\n$var wire 1 B rw $end\n$var wire 1 C e $end\n"
                              "$var wire 1 K d4 $end\n$var wire 1 L d5 $end\n$var wire 1 M d6 $end\n"
                              "$var wire 1 N d7 $end\n$var wire 1 T power $end\n$var wire 1 U backlight $end\n"
                              "$var wire 1 V host_reads $end\n"
                              "$var wire 1 a host_drives_0 $end\n"
                              "$var wire 1 b host_drives_1 $end\n"
                              "$var wire 1 c host_drives_2 $end\n"
                              "$var wire 1 d host_drives_3 $end\n"
                              "$var wire 1 e host_drives_4 $end\n"
                              "$var wire 1 f host_drives_5 $end\n"
                              "$var wire 1 g host_drives_6 $end\n"
                              "$var wire 1 h host_drives_7 $end\n"
                              "$var wire 1 i v0_code_0 $end\n"
                              "$var wire 1 j v0_code_1 $end\n"
                              "$var wire 1 k v0_code_2 $end\n"
                              "$var wire 1 l v0_code_3 $end\n"
                              "$var wire 1 m v0_code_4 $end\n"
                              "$var wire 1 n v0_code_5 $end\n"
                              "$var wire 1 o v0_code_6 $end\n"
                              "$var wire 1 p v0_code_7 $end\n"
                              "$var wire 1 q v0_code_8 $end\n"
                              "$var wire 1 r v0_code_9 $end\n"
                              "$var wire 1 s v0_code_10 $end\n"
                              "$upscope $end\n$enddefinitions $end\n"
                              "#0\n$dumpvars\n1A\n0B\n0C\n1K\n1L\n1M\n1N\n1T\n1U\n0V\n"
                              "0a\n0b\n0c\n0d\n0e\n0f\n0g\n0h\n0i\n0j\n0k\n0l\n0m\n0n\n0o\n0p\n0q\n0r\n0s\n$end\n"
                              "#100\n1C\n0K\n1e\n1f\n1g\n1h\n#200\n0U\n#5000000200\n");
}

TEST_WITH_FIXTURE(test_read_data_is_recorded_at_access_time, nullptr, free_recording)
{
    start_recording((struct lcdemu_config){.chip = LCDEMU_HD44780, .start = LCDEMU_START_RESET});
    lcdemu_host_write_port(host, LCDEMU_RS | LCDEMU_RW, LCDEMU_RW);
    lcdemu_host_write_pin(host, LCDEMU_E, true);
    lcdemu_host_delay_ns(host, 300);
    lcdemu_host_read_pin(host, LCDEMU_D7);
    lcdemu_host_write_pin(host, LCDEMU_E, false);
    lcdemu_host_delay_us(host, 1);
    finish_recording();
    assert_non_null(strstr(text, "#200\n1C\n#360\n0G\n0H\n0I\n0J\n0K\n0L\n0M\n0N\n"
                                 "#600\n1V\n#700\n0C\n0V\n#705\n1G\n"));
}

/* A replay would merge two changes of a line at one timestamp. */
static void assert_one_change_per_ns()
{
    bool changed[128] = {false};
    long long last_ns = -1;

    for (char *line = strstr(text, "#0\n"), *end; (end = strchr(line, '\n')); line = end + 1) {
        if (*line == '#') {
            const long long time_ns = strtoll(line + 1, nullptr, 10);

            assert_true(time_ns > last_ns || !end[1]);
            last_ns = time_ns;
            memset(changed, 0, sizeof changed);
        } else if (*line != '$') {
            assert_false(changed[(int)end[-1]]);
            changed[(int)end[-1]] = true;
        }
    }
}

TEST_WITH_FIXTURE(test_no_line_changes_twice_in_a_nanosecond, nullptr, free_recording)
{
    uint32_t random = 1;

    start_recording((struct lcdemu_config){.start = LCDEMU_START_RESET});
    lcdemu_host_set_call_cost(host, 1);
    for (int call = 0; call < 20000; call++) {
        random = random * 1'664'525U + 1'013'904'223U;
        if (random >> 30 == 0)
            lcdemu_host_write_port(host, 0x7FF, random >> 12);
        else if (random >> 30 == 1)
            lcdemu_host_read_port(host, LCDEMU_DATA);
        else
            lcdemu_host_delay_ns(host, random >> 12 & 0x7F);
    }
    finish_recording();
    assert_one_change_per_ns();
}

TEST_WITH_FIXTURE(test_late_recording_omits_start_setting, nullptr, free_recording)
{
    file = open_memstream(&text, &size);
    lcdemu_host_init(host, nullptr);
    lcdemu_host_begin(host, 4);
    assert_true(lcdemu_vcd_start(&vcd, &host->lcd, file));
    finish_recording();
    assert_null(strstr(text, "start="));
}

TEST_WITH_FIXTURE(test_check_flushes_host_recording, nullptr, free_recording)
{
    char path[] = "/tmp/lcdemu-XXXXXX";
    char tail[8] = "";
    FILE *written = fdopen(mkstemp(path), "r");

    lcdemu_host_init(host, nullptr);
    assert_true(lcdemu_host_record(host, path));
    unlink(path);
    lcdemu_host_delay_ns(host, 1234);
    lcdemu_assert_row(host, 0, "");
    assert_int_equal(fseek(written, -6, SEEK_END), 0);
    assert_string_equal(fgets(tail, sizeof tail, written), "#1234\n");
    assert_true(lcdemu_host_stop_recording(host));
    assert_false(lcdemu_host_stop_recording(host));
    fclose(written);
}

TEST_WITH_FIXTURE(test_a_file_that_cannot_be_created_is_an_error, nullptr, free_recording)
{
    lcdemu_host_init(host, nullptr);
    assert_false(lcdemu_host_record(host, "no such directory/a.vcd"));
    assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_ARGUMENT);
}

TEST_WITH_FIXTURE(test_a_failed_write_is_reported_at_the_end, nullptr, free_recording)
{
    char buffer[64];
    FILE *small = fmemopen(buffer, sizeof buffer, "w");

    lcdemu_host_init(host, nullptr);
    assert_false(lcdemu_vcd_start(&vcd, nullptr, small));
    assert_true(lcdemu_vcd_start(&vcd, &host->lcd, small));
    assert_false(lcdemu_vcd_finish(&vcd));
    fclose(small);
}
