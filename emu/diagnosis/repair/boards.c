/* Detects a driver that is written for another backpack. */
#include "diagnosis/repair/search.h"

#include "core/expanders/boards.h"

#define MIN_PLAUSIBLE_BYTES 6

bool lcdemu_decode_port_strobe(const struct lcdemu *lcd, const struct lcdemu_board *board, unsigned previous_port,
                               const struct lcdemu_strobe *port, struct lcdemu_strobe *strobe)
{
    *strobe = (struct lcdemu_strobe){
        .time_ns = port->time_ns,
        .width_ns = UINT16_MAX,
        .levels =
            (uint16_t)((lcdemu_decode_port(board, previous_port) | lcd->parallel.pull_up_mask) & LCDEMU_STROBE_LINES)};
    return previous_port & ~(unsigned)port->levels & board->e;
}

static bool is_history_plausible(const struct lcdemu_strobe_history *history)
{
    struct lcdemu_evaluation eval;
    const struct lcdemu_controller *controller = &eval.display.lcd.controllers[0];

    lcdemu_start_evaluation(&eval, history, 0);
    lcdemu_finish_evaluation(&eval, history->count, 0);
    return lcdemu_is_plausible(&eval.score) && controller->is_display_on &&
           controller->checker.is_nibble_synchronized && eval.score.model.write_count >= MIN_PLAUSIBLE_BYTES;
}

/* Replaces the strobes with those that the first port values produce on `board`, and scores them. */
static bool is_plausible_on_board(struct lcdemu_strobe_history *history, const struct lcdemu_board *board)
{
    history->count = 0;
    for (unsigned i = 1; i < history->port_write_count; i++)
        history->count += lcdemu_decode_port_strobe(&history->repaired.lcd, board, history->port_writes[i - 1].levels,
                                                    &history->port_writes[i], &history->strobes[history->count]);
    return is_history_plausible(history);
}

void lcdemu_detect_driver_backpack(struct lcdemu_strobe_history *history)
{
    const struct lcdemu *lcd = &history->repaired.lcd;

    if (!history->port_write_count || !history->has_first_strobe || history->driver_backpack ||
        is_history_plausible(history))
        return;

    struct lcdemu_strobe_history other = *history;
    if (is_plausible_on_board(&other, &lcd->config.board))
        return;
    for (const struct lcdemu_backpack_descriptor *backpack = lcdemu_backpacks; backpack->name; backpack++) {
        if (backpack->board.chip != lcd->config.board.chip || !is_plausible_on_board(&other, &backpack->board))
            continue;

        const struct lcdemu_finding finding =
            lcdemu_make_finding((uint64_t)other.strobes[0].time_ns, LCDEMU_RULE_WIRING,
                                (struct lcdemu_details){.variant = LCDEMU_OTHER_BOARD, .text = backpack->name});
        *history = other;
        history->driver_backpack = backpack;
        history->repaired.lcd.config.board = backpack->board;
        history->repaired.lcd.config.backpack = backpack->name;
        lcdemu_add_cause(history, &finding, 0);
        return;
    }
}
