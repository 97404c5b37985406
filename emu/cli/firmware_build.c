/* Builds an Arduino sketch with arduino-cli or Debian's arduino-builder, in the user's cache directory. */
#include "cli/firmware.h"
#include "core/units.h"
#include "platform/terminal.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <inttypes.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ; /* NOLINT(readability-redundant-declaration) */

constexpr size_t MAX_ARGUMENTS = 48;
constexpr int MAX_OPEN_DIRECTORIES = 16;

/* The builders use these properties for every compiler and linker command. */
static const char *const flag_properties[] = {"compiler.c.extra_flags", "compiler.cpp.extra_flags",
                                              "compiler.c.elf.extra_flags"};

struct command_line {
    struct path storage[MAX_ARGUMENTS];
    char *arguments[MAX_ARGUMENTS + 1];
    size_t count;
};

static void add_argument(struct command_line *command, const char *argument)
{
    command->storage[command->count] = format_path("%s", argument);
    command->arguments[command->count] = command->storage[command->count].text;
    command->arguments[++command->count] = nullptr;
}

static void add_option(struct command_line *command, const char *name, const char *value)
{
    add_argument(command, name);
    add_argument(command, value);
}

static void add_library_option(struct command_line *command, const char *name, const char *parent, const char *suffix)
{
    if (parent && access(format_path("%s/%s", parent, suffix).text, R_OK) == 0)
        add_option(command, name, format_path("%s/%s", parent, suffix).text);
}

static void add_flag_options(struct command_line *command, const char *name, const char *directory)
{
    for (size_t i = 0; i < LCDEMU_COUNT(flag_properties); i++)
        add_option(command, name, format_path("%s=\"@%s/flags\"", flag_properties[i], directory).text);
}

static void prepare_cli_command(struct command_line *command, const char *directory, const char *fqbn)
{
    add_argument(command, "arduino-cli");
    add_argument(command, "compile");
    add_argument(command, "--no-color");
    add_option(command, "--fqbn", fqbn);
    add_option(command, "--build-path", format_path("%s/build", directory).text);
    add_flag_options(command, "--build-property", directory);
    add_library_option(command, "--libraries", directory, "libraries");
    add_argument(command, format_path("%s/" STAGED_NAME, directory).text);
}

/* Of two libraries with the same header, the builder prefers the one from the later option. */
static void prepare_builder_command(struct command_line *command, const char *directory, const char *fqbn)
{
    add_argument(command, "arduino-builder");
    add_argument(command, "-compile");
    add_option(command, "-hardware", "/usr/share/arduino/hardware");
    add_option(command, "-hardware", "/usr/share/arduino-builder");
    add_option(command, "-tools", "/usr/share/arduino-builder");
    add_option(command, "-core-api-version", "10819");
    add_option(command, "-fqbn", fqbn);
    add_option(command, "-build-path", format_path("%s/build", directory).text);
    add_option(command, "-build-cache", get_parent_path(directory).text);
    add_flag_options(command, "-prefs", directory);
    add_library_option(command, "-built-in-libraries", "/usr/share/arduino", "libraries");
    add_library_option(command, "-built-in-libraries", getenv("HOME"), ".arduino15/libraries");
    add_library_option(command, "-libraries", getenv("HOME"), "sketchbook/libraries");
    add_library_option(command, "-libraries", getenv("HOME"), "Arduino/libraries");
    add_library_option(command, "-libraries", getenv("ARDUINO_DIRECTORIES_USER"), "libraries");
    add_library_option(command, "-libraries", directory, "libraries");
    add_argument(command, format_path("%s/" STAGED_NAME "/" STAGED_NAME ".ino", directory).text);
}

/* Escapes every character that GCC's parser of response files treats specially. */
static void write_flag(FILE *file, const char *flag, const char *value)
{
    fputs(flag, file);
    for (const char *c = value; *c; c++)
        fprintf(file, strchr(" \t\r\n'\"\\", *c) ? "\\%c" : "%c", *c);
}

/*
 * Debian's avr-gcc generates DWARF only with -gdwarf-2, and lacks DECIMAL_DIG in C++, which the core needs. The
 * mappings make backtraces name the user's files.
 */
[[nodiscard]] static bool write_response_file(const struct staged_sketch *sketch, struct error *error)
{
    const struct path path = format_path("%s/flags", sketch->directory.text);
    FILE *file = fopen(path.text, "w");

    if (!file)
        return error_at(error, path.text, 0, "cannot create the file: %s", strerror(errno));
    fputs("-gdwarf-2 -DDECIMAL_DIG=__DECIMAL_DIG__", file);
    for (size_t i = 0; i < sketch->mapping_count; i++) {
        write_flag(file, "\n-fdebug-prefix-map=", sketch->mappings[i].staged_path);
        write_flag(file, "=", sketch->mappings[i].original_path);
    }
    return fclose(file) == 0 || error_at(error, path.text, 0, "cannot write the file: %s", strerror(errno));
}

/* Returns 0 and sets `status`, or returns an errno value. */
static int run_command(const struct command_line *command, FILE *log, int *status)
{
    posix_spawn_file_actions_t actions;
    pid_t pid = 0;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, fileno(log), STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(log), STDERR_FILENO);
    const int error_number = posix_spawnp(&pid, command->arguments[0], &actions, nullptr, command->arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error_number)
        return error_number;
    return waitpid(pid, status, 0) < 0 ? errno : 0;
}

/* Returns the start of `line`, with the user's paths in place of the staged ones. */
static struct path restore_paths(const struct staged_sketch *sketch, const char *line)
{
    struct path result = format_path("%.*s", PATH_MAX / 2, line);

    for (size_t i = sketch->mapping_count; i--;) {
        const struct path_mapping *mapping = &sketch->mappings[i];
        const char *match = strstr(result.text, mapping->staged_path);

        if (match)
            result = format_path("%.*s%s%s", (int)(match - result.text), result.text, mapping->original_path,
                                 match + strlen(mapping->staged_path));
    }
    return result;
}

/* Prints the builder's output, and sets `error` with its first error message. */
static void report_build_failure(const struct staged_sketch *sketch, const struct arduino_board *board, FILE *log,
                                 struct error *error)
{
    struct path first_error = {};
    char *line = nullptr;
    size_t capacity = 0;

    fseek(log, 0, SEEK_SET);
    while (getline(&line, &capacity, log) > 0) {
        line[strcspn(line, "\r\n")] = '\0';

        const struct path text = restore_paths(sketch, line);
        print_escaped(stderr, text.text, false);
        fputc('\n', stderr);
        if (!first_error.text[0] && (strstr(line, "error: ") || strstr(line, "undefined reference")))
            first_error = text;
    }
    free(line);
    error_at(error, sketch->main_file.text, 0, "the build for --mcu %s failed%s%.1000s%s", board->name,
             first_error.text[0] ? ": " : "; see the messages above", first_error.text,
             strstr(first_error.text, "No such file")
                 ? ". Install that library in ~/Arduino/libraries, or in a directory `libraries` beside the sketch"
                 : "");
}

[[nodiscard]] static bool run_builder(const struct staged_sketch *sketch, const struct arduino_board *board,
                                      struct error *error)
{
    static struct command_line command;
    const struct path log_path = format_path("%s/log", sketch->directory.text);
    FILE *log = fopen(log_path.text, "w+");
    int status = 0;

    if (!log)
        return error_at(error, log_path.text, 0, "cannot create the file: %s", strerror(errno));
    prepare_cli_command(&command, sketch->directory.text, board->fqbn);
    int error_number = run_command(&command, log, &status);
    if (error_number == ENOENT) {
        command.count = 0;
        prepare_builder_command(&command, sketch->directory.text, board->fqbn);
        error_number = run_command(&command, log, &status);
    }
    if (error_number == ENOENT)
        error_set(error, "building a sketch requires arduino-cli, or Debian's packages arduino-builder and "
                         "arduino-core-avr; neither builder is in PATH");
    else if (error_number)
        error_set(error, "cannot run %s: %s", command.arguments[0], strerror(error_number));
    else if (status)
        report_build_failure(sketch, board, log, error);
    fclose(log);
    return !error->failed;
}

[[nodiscard]] static bool create_directories(struct path path, struct error *error)
{
    for (char *slash = strchr(path.text + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(path.text, 0700);
        *slash = '/';
    }
    return mkdir(path.text, 0700) == 0 || errno == EEXIST ||
           error_at(error, path.text, 0, "cannot create the cache directory: %s; set XDG_CACHE_HOME to a writable one",
                    strerror(errno));
}

static int remove_entry(const char *path, const struct stat *, int, struct FTW *)
{
    return remove(path);
}

/* The builders keep the copy of a deleted file, and compare only modification times. So only the core is reused. */
static void remove_previous_build(const char *directory)
{
    static const char *const names[] = {"sketch", "libraries", "includes.cache", "libraries.cache"};

    for (size_t i = 0; i < LCDEMU_COUNT(names); i++)
        nftw(format_path("%s/build/%s", directory, names[i]).text, remove_entry, MAX_OPEN_DIRECTORIES,
             FTW_DEPTH | FTW_PHYS);
}

/* FNV-1a. */
static uint64_t hash_text(const char *text)
{
    uint64_t hash = UINT64_C(0xCBF29CE484222325);

    while (*text)
        hash = (hash ^ (unsigned char)*text++) * UINT64_C(0x100000001B3);
    return hash;
}

/* Each sketch and board has its own directory, which keeps its binary while that runs. */
[[nodiscard]] static bool select_directory(struct staged_sketch *sketch, const struct arduino_board *board,
                                           struct error *error)
{
    const char *cache_home = getenv("XDG_CACHE_HOME");
    const char *home = getenv("HOME");
    const struct path name = format_path("lcdemu/%s-%016" PRIx64, board->name, hash_text(sketch->main_file.text));

    if (cache_home && cache_home[0] == '/')
        sketch->directory = format_path("%s/%s", cache_home, name.text);
    else if (home && home[0] == '/')
        sketch->directory = format_path("%s/.cache/%s", home, name.text);
    else
        return error_set(error, "building a sketch requires a cache directory; set HOME or XDG_CACHE_HOME");
    if (!create_directories(format_path("%s/build", sketch->directory.text), error))
        return false;
    /* The builders normalize the paths that they write to the debug information. */
    return realpath(format_path("%s", sketch->directory.text).text, sketch->directory.text) ||
           error_set(error, "cannot open the cache directory: %s", strerror(errno));
}

bool build_sketch(struct staged_sketch *sketch, const struct arduino_board *board, struct path *elf_path,
                  struct error *error)
{
    if (!select_directory(sketch, board, error))
        return false;

    /* All builds share the compiled core, so they run one at a time. */
    const struct path lock_path = format_path("%s/lock", get_parent_path(sketch->directory.text).text);
    const int lock = open(lock_path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (lock < 0)
        return error_at(error, lock_path.text, 0, "cannot create the file: %s", strerror(errno));
    flock(lock, LOCK_EX);
    remove_previous_build(sketch->directory.text);

    /* The builders compile copies of the sketch's files. The rename keeps the binary intact during the next build. */
    const struct path built_path = format_path("%s/build/" STAGED_NAME ".ino.elf", sketch->directory.text);
    sketch_add_mapping(sketch, format_path("%s/build/sketch", sketch->directory.text).text,
                       get_parent_path(sketch->main_file.text).text);
    *elf_path = format_path("%s%s.elf", sketch->directory.text, strrchr(sketch->main_file.text, '/'));
    if (sketch_create_links(sketch, error) && write_response_file(sketch, error) && run_builder(sketch, board, error) &&
        rename(built_path.text, elf_path->text) != 0)
        error_at(error, built_path.text, 0, "the builder did not create the binary: %s", strerror(errno));
    close(lock);
    return !error->failed;
}
