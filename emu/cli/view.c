/* `lcdemu view`: executes lcdemu-view, a separate program so that `lcdemu` does not link SDL. */
#include "cli/commands.h"
#include "ipc/viewer_ipc.h"
#include "platform/terminal.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

int execute_view(const char *program_path, char **argv)
{
    static char path[PATH_MAX];
    struct error error = {};

    find_viewer_path(program_path, path);
    argv[0] = path;
    execvp(path, argv);
    error_set(&error,
              "cannot start lcdemu-view: %s. It is built where SDL2 is installed; without a "
              "window, use `lcdemu replay FILE --png screen.png`",
              strerror(errno));
    return error_print(&error);
}
