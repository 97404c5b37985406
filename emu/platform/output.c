/* Atomic replacement of output files, and the checks that protect inputs and other outputs. */
#include "platform/output.h"

#include "platform/memory.h"
#include "util/minmax.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

constexpr size_t MAX_OPEN_OUTPUTS = 8;
constexpr int MAX_LINKS = 40;
constexpr int CHECKED_DESCRIPTOR_COUNT = 64; /* the program's own files get the lowest numbers */

static struct stat *inputs;
static size_t input_count;
static bool unwritable_at_start[CHECKED_DESCRIPTOR_COUNT];
static int claimed_stdout = -1;                          /* the original standard output, if `-` has claimed it */
static char *volatile temporary_paths[MAX_OPEN_OUTPUTS]; /* read by a signal handler */

static bool is_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

void reserve_standard_streams()
{
    for (int descriptor = 0; descriptor < CHECKED_DESCRIPTOR_COUNT; descriptor++) {
        const int flags = fcntl(descriptor, F_GETFL);

        unwritable_at_start[descriptor] = flags < 0 || (flags & O_ACCMODE) == O_RDONLY;
        /* The placeholder has the opposite access mode, so that using the stream still fails. */
        if (flags < 0 && descriptor <= STDERR_FILENO &&
            open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0)
            exit(EXIT_ERROR);
    }
}

void output_claim_stdout(const char *path)
{
    if (!path || strcmp(path, "-") != 0 || claimed_stdout >= 0)
        return;
    claimed_stdout = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
    dup2(STDERR_FILENO, STDOUT_FILENO);
}

void output_protect_input(const char *input_path)
{
    struct stat file;

    if ((strcmp(input_path, "-") == 0 ? fstat(STDIN_FILENO, &file) : stat(input_path, &file)) != 0)
        return;
    inputs = reallocate(inputs, input_count + 1, sizeof *inputs);
    inputs[input_count++] = file;
}

static void remove_temporary_files()
{
    for (size_t i = 0; i < MAX_OPEN_OUTPUTS; i++)
        if (temporary_paths[i])
            unlink(temporary_paths[i]);
}

static void on_fatal_signal(int number)
{
    remove_temporary_files();
    raise(number);
}

/* Skips a signal that is already handled or ignored, as SIGINT is by SDL. */
static void install_cleanup_handlers()
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGQUIT};
    static bool is_installed;
    struct sigaction action = {.sa_handler = on_fatal_signal, .sa_flags = (int)SA_RESETHAND};
    struct sigaction previous;

    if (is_installed)
        return;
    is_installed = true;
    atexit(remove_temporary_files);
    signal(SIGXFSZ, SIG_IGN); /* so that a size limit fails the write, as a full disk does */
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < sizeof numbers / sizeof numbers[0]; i++)
        if (sigaction(numbers[i], nullptr, &previous) == 0 && previous.sa_handler == SIG_DFL)
            sigaction(numbers[i], &action, nullptr);
}

/* Returns the previous signal mask. */
static sigset_t block_signals()
{
    sigset_t all;
    sigset_t previous;

    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &previous);
    return previous;
}

/* Sets the output's temporary path, which a fatal signal removes, and frees the previous one. */
static void set_temporary_path(struct output *output, char *path)
{
    size_t i = 0;

    while (i < MAX_OPEN_OUTPUTS && temporary_paths[i] != output->temporary_path)
        i++;
    if (i < MAX_OPEN_OUTPUTS)
        temporary_paths[i] = path;
    free(output->temporary_path);
    output->temporary_path = path;
}

/* Returns the path of `name` relative to the directory of `path`. The caller frees it. */
static char *make_sibling_path(const char *path, const char *name)
{
    const char *slash = name[0] == '/' ? nullptr : strrchr(path, '/');
    const int directory_length = slash ? (int)(slash + 1 - path) : 0;
    const size_t size = (size_t)directory_length + strlen(name) + 1;
    char *joined = allocate(size, 1);

    snprintf(joined, size, "%.*s%s", directory_length, path, name);
    return joined;
}

/* A path such as /dev/fd/3 names an open file. Its link must not be resolved and replaced. */
static bool is_descriptor_path(const char *path)
{
    char *directory = make_sibling_path(path, ".");
    char resolved[PATH_MAX];
    const bool exists = realpath(directory, resolved) != nullptr;

    free(directory);
    return exists && (strcmp(resolved, "/dev/fd") == 0 || strncmp(resolved, "/proc/", strlen("/proc/")) == 0);
}

/* Follows symbolic links, so that their target is replaced. The caller frees the result. */
static char *follow_links(const char *path)
{
    char *target = check_allocation(strdup(path));
    char link[PATH_MAX];

    for (int i = 0; i < MAX_LINKS && !is_descriptor_path(target); i++) {
        const ssize_t length = readlink(target, link, sizeof link - 1);

        if (length < 0)
            break;
        link[length] = '\0';
        char *next = make_sibling_path(target, link);
        free(target);
        target = next;
    }
    return target;
}

static const char *get_file_name(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

bool output_is_same_path(const char *path, const char *other)
{
    char *targets[] = {follow_links(path), follow_links(other)};
    struct stat directories[2];
    struct stat file;
    bool is_same = (stat(path, &file) != 0 || S_ISREG(file.st_mode)) &&
                   strcmp(get_file_name(targets[0]), get_file_name(targets[1])) == 0;

    for (size_t i = 0; i < 2; i++) {
        char *directory = make_sibling_path(targets[i], ".");

        is_same = is_same && stat(directory, &directories[i]) == 0;
        free(directory);
        free(targets[i]);
    }
    return is_same && is_same_file(&directories[0], &directories[1]);
}

/* Creates a file beside the target, with the owner and mode of `old` unless that is nullptr. */
static FILE *open_temporary_file(struct output *output, const struct stat *old)
{
    char *path = make_sibling_path(output->target_path, ".lcdemu-XXXXXX");
    const mode_t creation_mask = umask(0);

    umask(creation_mask);
    install_cleanup_handlers();
    const sigset_t signal_mask = block_signals();
    int descriptor = mkstemp(path);

    if (descriptor >= 0 && old && fchown(descriptor, old->st_uid, old->st_gid) != 0) {
        close(descriptor);
        unlink(path);
        descriptor = -1;
        errno = EPERM;
    }
    set_temporary_path(output, descriptor >= 0 ? path : nullptr);
    pthread_sigmask(SIG_SETMASK, &signal_mask, nullptr);
    if (descriptor < 0) {
        free(path);
        return nullptr;
    }
    fchmod(descriptor, old ? old->st_mode & 0777 : 0666 & ~creation_mask);
    return fdopen(descriptor, "wb");
}

/* Copies in place if a rename would break a hard link or change the owner, or is not permitted. */
static FILE *open_replacement(struct output *output, const struct stat *old)
{
    if (access(output->target_path, W_OK) != 0)
        return nullptr;
    if (old->st_nlink == 1) {
        FILE *file = open_temporary_file(output, old);

        if (file || (errno != EACCES && errno != EPERM && errno != EROFS))
            return file;
    }
    output->overwrites_target = true;
    return tmpfile();
}

static bool copy_range(int from, int to, off_t start, off_t end)
{
    char block[BUFSIZ];

    for (ssize_t size = 0; start < end; start += size) {
        size = pread(from, block, (size_t)LCDEMU_MIN(end - start, BUFSIZ), start);
        if (size > 0)
            size = pwrite(to, block, (size_t)size, start);
        if (size <= 0)
            return false;
    }
    return true;
}

/* Extends the target first, so that a full disk is detected before an old byte changes. */
static bool overwrite_target(int from, const char *target)
{
    const int to = open(target, O_WRONLY);

    if (to < 0)
        return false;
    const off_t size = lseek(from, 0, SEEK_END);
    const off_t old_size = lseek(to, 0, SEEK_END);
    const sigset_t signal_mask = block_signals();
    const bool copied =
        copy_range(from, to, old_size, size) && fsync(to) == 0 && copy_range(from, to, 0, LCDEMU_MIN(size, old_size));
    const bool synced = ftruncate(to, copied ? size : old_size) == 0 && copied && fsync(to) == 0;

    pthread_sigmask(SIG_SETMASK, &signal_mask, nullptr);
    return close(to) == 0 && synced;
}

/* Abandons the output and returns false. A `reason` of nullptr stands for errno. */
static bool fail_output(struct output *output, const char *reason, struct error *error)
{
    if (!reason)
        reason = errno ? strerror(errno) : "a write failed; check for a full disk";
    error_set(error, "cannot write %.*s: %s", ERROR_MAX_PATH_BYTES, output->path, reason);
    output_discard(output);
    return false;
}

static bool is_open_as(int descriptor, const struct stat *file)
{
    struct stat opened;

    return fstat(descriptor, &opened) == 0 && is_same_file(file, &opened);
}

/* Returns why the existing `file` must not be written, or nullptr. */
static const char *get_rejection_reason(const char *target, const struct stat *file, bool is_dash)
{
    const bool is_descriptor = !is_dash && is_descriptor_path(target);
    const long number = is_descriptor ? strtol(get_file_name(target), nullptr, 10) : -1;
    const bool is_checked = number >= 0 && number < CHECKED_DESCRIPTOR_COUNT && is_open_as((int)number, file);

    if (is_dash ? unwritable_at_start[STDOUT_FILENO] : is_checked && unwritable_at_start[number])
        return "the descriptor is not open for writing; specify a file name";
    if (is_checked && number == STDOUT_FILENO && claimed_stdout >= 0)
        return "another output uses standard output (`-`); give each output its own file";
    if (!S_ISREG(file->st_mode))
        return nullptr;
    for (size_t i = 0; i < input_count; i++)
        if (is_same_file(file, &inputs[i]))
            return "the file is an input; use another name for the output";
    if (!is_descriptor && (is_open_as(STDERR_FILENO, file) ||
                           (!is_dash && (is_open_as(STDOUT_FILENO, file) || is_open_as(claimed_stdout, file)))))
        return "the shell redirects other output to this file; give each output its own file";
    return nullptr;
}

bool output_open(struct output *output, const char *path, struct error *error)
{
    const bool is_dash = strcmp(path, "-") == 0;
    struct stat file;
    const bool exists = (is_dash ? fstat(claimed_stdout, &file) : stat(path, &file)) == 0;

    *output = (struct output){.path = is_dash ? "standard output" : path};
    if (is_dash && claimed_stdout < 0)
        return error_set(error, "this output needs a file name, not `-`");
    if (!exists && errno != ENOENT)
        return fail_output(output, nullptr, error);
    output->target_path = follow_links(path);
    const char *reason = exists ? get_rejection_reason(output->target_path, &file, is_dash) : nullptr;

    if (reason)
        return fail_output(output, reason, error);
    if (is_dash)
        output->file = fdopen(dup(claimed_stdout), "wb");
    else if (is_descriptor_path(output->target_path) || (exists && !S_ISREG(file.st_mode)))
        output->file = fopen(path, "ab");
    else if (exists)
        output->file = open_replacement(output, &file);
    else
        output->file = open_temporary_file(output, nullptr);
    return output->file || fail_output(output, nullptr, error);
}

bool output_commit(struct output *output, struct error *error)
{
    FILE *file = output->file;

    errno = 0;
    if (fflush(file) != 0 || ferror(file) || (output->temporary_path && fsync(fileno(file)) != 0) ||
        (output->overwrites_target && !overwrite_target(fileno(file), output->target_path)))
        return fail_output(output, nullptr, error);
    output->file = nullptr;
    if (fclose(file) != 0 || (output->temporary_path && rename(output->temporary_path, output->target_path) != 0))
        return fail_output(output, nullptr, error);
    set_temporary_path(output, nullptr);
    output_discard(output);
    return true;
}

void output_discard(struct output *output)
{
    if (output->file)
        fclose(output->file);
    if (output->temporary_path)
        unlink(output->temporary_path);
    set_temporary_path(output, nullptr);
    free(output->target_path);
    *output = (struct output){.path = output->path};
}
