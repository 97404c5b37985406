/* `lcdemu diff`: compares two captures or scenarios, and prints the differences. */
#include "cli/commands.h"
#include "platform/terminal.h"
#include "report/diff_report.h"

int execute_diff(const struct options *options)
{
    struct error error = {};
    struct diff *diff = diff_compare_files(options, &error);

    if (!diff)
        return error_print(&error);
    if (options->use_json)
        print_diff_json(diff);
    else
        print_diff_text(diff);

    const bool is_equal = diff_is_equal(diff);
    diff_free(diff);
    return is_equal ? EXIT_OK : EXIT_FINDINGS;
}
