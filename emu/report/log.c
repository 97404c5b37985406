#include "report/log.h"

#include "core/inspect.h"
#include "platform/terminal.h"
#include "util/text.h"

#include <lcdemu/findings.h>

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

constexpr int ENTRY_KEYS_SIZE = 256; /* all of a JSON entry but its words */
constexpr int COPY_BYTES = 65536;

static const char *const access_names[] = {"command", "data", "status", "read"};

static bool cannot_spool(struct error *error)
{
    return error_set(error, "cannot keep the log in a temporary file: %s", strerror(errno));
}

bool log_open(struct log *log, bool json, int64_t origin_ns, struct error *error)
{
    *log = (struct log){.spool = json ? tmpfile() : nullptr, .origin_ns = origin_ns};
    return !json || log->spool || cannot_spool(error);
}

static char *put_number(char *end, int64_t number)
{
    if (number < 0)
        *end++ = '-';
    return lcdemu_put_decimal(end, (uint64_t)llabs(number));
}

/* Without Jansson, which took four times as long. The words are our own, and hold no control code.
 */
static void spool_entry(const struct log *log, const struct lcdemu_instruction *instruction,
                        const char *words, uint64_t count)
{
    char buffer[2 * LCDEMU_MESSAGE_SIZE + ENTRY_KEYS_SIZE];
    char *end = buffer;

    end = stpcpy(end, log->entries ? ",\n    {" : "\n    {");
    end = put_number(stpcpy(end, "\"time_ns\": "), (int64_t)instruction->time_ns + log->origin_ns);
    end = stpcpy(stpcpy(end, ", \"access\": \""), access_names[instruction->access]);
    end = put_number(stpcpy(end, "\", \"byte\": "), instruction->byte);
    end = put_number(stpcpy(end, ", \"address\": "), instruction->address);
    end = put_number(stpcpy(end, ", \"controller\": "), instruction->controller);
    end = stpcpy(stpcpy(end, ", \"lost\": "), instruction->lost ? "true" : "false");
    end = put_number(stpcpy(end, ", \"count\": "), (int64_t)count);
    end = stpcpy(end, ", \"text\": \"");
    for (; *words; words++) {
        if (*words == '"' || *words == '\\')
            *end++ = '\\';
        *end++ = *words;
    }
    end = stpcpy(end, "\"}");
    fwrite(buffer, 1, (size_t)(end - buffer), log->spool);
}

static void print_entry(const struct log *log, const struct lcdemu *lcd,
                        const struct lcdemu_instruction *instruction, const char *words,
                        uint64_t count)
{
    const int64_t time_ns = (int64_t)instruction->time_ns + log->origin_ns;
    const int64_t us = llabs(time_ns) / 1000;
    char time[32];

    snprintf(time, sizeof time, "%s%" PRId64 ".%03d", time_ns < 0 ? "-" : "", us / 1000,
             (int)(us % 1000));
    hide_progress();
    printf("%10s ms  ", time);
    if (lcdemu_controller_count(lcd) > 1)
        printf("E%d  ", instruction->controller + 1);
    if (instruction->half)
        printf("0x%X_  %s", instruction->byte >> 4U, words);
    else
        printf("0x%02X  %s", instruction->byte, words);
    if (count > 1)
        printf(" (%" PRIu64 " times)", count);
    putchar('\n');
}

static void write_entry(struct log *log, const struct lcdemu *lcd,
                        const struct lcdemu_instruction *instruction, uint64_t count)
{
    char words[LCDEMU_MESSAGE_SIZE];

    lcdemu_instruction_text(lcd, instruction, words);
    if (log->spool)
        spool_entry(log, instruction, words, count);
    else
        print_entry(log, lcd, instruction, words, count);
    log->entries++;
}

static void write_polls(struct log *log, const struct lcdemu *lcd)
{
    if (log->polls)
        write_entry(log, lcd, &log->poll, log->polls);
    log->polls = 0;
}

bool log_count(struct log_count *count, const struct lcdemu_instruction *instruction)
{
    const unsigned poll = instruction->access == LCDEMU_READ_STATUS
                              ? (instruction->controller + 1U) << 8 | instruction->byte
                              : 0;
    const bool begins = !poll || poll != count->last_poll;

    count->last_poll = poll;
    count->transfers++;
    count->entries += begins;
    return begins;
}

void log_add(struct log *log, const struct lcdemu *lcd,
             const struct lcdemu_instruction *instruction)
{
    if (log_count(&log->count, instruction))
        write_polls(log, lcd);
    if (instruction->access != LCDEMU_READ_STATUS)
        write_entry(log, lcd, instruction, 1);
    else if (log->polls++ == 0)
        log->poll = *instruction;
}

bool log_finish(struct log *log, const struct lcdemu *lcd, struct error *error)
{
    write_polls(log, lcd);
    return !log->spool || (fflush(log->spool) == 0 && !ferror(log->spool)) || cannot_spool(error);
}

void log_print_json(const struct log *log)
{
    char block[COPY_BYTES];

    rewind(log->spool);
    for (size_t size = 0; (size = fread(block, 1, sizeof block, log->spool)) > 0;)
        fwrite(block, 1, size, stdout);
}

void log_close(struct log *log)
{
    if (log->spool)
        fclose(log->spool);
    log->spool = nullptr;
}
