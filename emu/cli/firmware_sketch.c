/* Finds the source files and the local libraries of an Arduino sketch, and links them into a staging directory. */
#include "cli/firmware.h"
#include "platform/memory.h"

#include <dirent.h>
#include <errno.h>
#include <regex.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

constexpr size_t MAX_SOURCE_SIZE = 4U << 20; /* that is searched for setup() and #include */
constexpr int MAX_EXAMPLE_DEPTH = 5;         /* from a library's directory to that of one of its examples */

struct directory_listing {
    struct dirent **entries;
    int count;
};

struct path format_path(const char *format, ...)
{
    struct path path;
    va_list arguments;

    va_start(arguments, format);
    if (vsnprintf(path.text, sizeof path.text, format, arguments) >= (int)sizeof path.text)
        path.text[0] = '\0';
    va_end(arguments);
    return path;
}

static const char *get_base_name(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

struct path get_parent_path(const char *path)
{
    const char *slash = strrchr(path, '/');

    return format_path("%.*s", slash ? (int)(slash - path) : 0, path);
}

bool has_extension(const char *path, const char *extension)
{
    const char *dot = strrchr(get_base_name(path), '.');

    return dot && strcasecmp(dot, extension) == 0;
}

static bool is_tab(const char *path)
{
    return has_extension(path, ".ino") || has_extension(path, ".pde");
}

static bool is_source(const char *path)
{
    return is_tab(path) || has_extension(path, ".cpp") || has_extension(path, ".c") || has_extension(path, ".S");
}

static bool is_header(const char *path)
{
    return has_extension(path, ".h") || has_extension(path, ".hpp") || has_extension(path, ".hh");
}

static bool is_regular_file(const char *path)
{
    struct stat status;

    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

static int is_visible_entry(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

/* An unreadable directory has no entries. `path` is empty for the root directory. */
static struct directory_listing list_directory(const char *path)
{
    struct directory_listing listing = {};

    listing.count = scandir(format_path("%s/", path).text, &listing.entries, is_visible_entry, alphasort);
    return listing;
}

static void free_listing(struct directory_listing listing)
{
    for (int i = 0; i < listing.count; i++)
        free(listing.entries[i]);
    free((void *)listing.entries);
}

/* Returns the text of a file, or an empty string if it is unreadable. The caller frees it. */
static char *read_source(const char *path)
{
    char *text = allocate(MAX_SOURCE_SIZE + 1, 1);
    FILE *file = is_regular_file(path) ? fopen(path, "rb") : nullptr;

    if (file) {
        text[fread(text, 1, MAX_SOURCE_SIZE, file)] = '\0';
        fclose(file);
    }
    return text;
}

static bool defines_entry_point(const char *path)
{
    char *text = read_source(path);
    regex_t pattern;

    if (regcomp(&pattern,
                "^([^/]*[^/_[:alnum:]])?(void|int)[[:space:]]+(setup|main)[[:space:]]*\\([^;)]*\\)[^;{]*(\\{|$)",
                REG_EXTENDED | REG_NEWLINE | REG_NOSUB) != 0)
        abort();
    const bool is_match = regexec(&pattern, text, 0, nullptr, 0) == 0;
    regfree(&pattern);
    free(text);
    return is_match;
}

/* As in the Arduino IDE, the file that is named after its directory owns all other files there. */
static bool is_named_after_directory(const char *path)
{
    const char *name = get_base_name(path);

    return is_tab(path) && strcmp(format_path("%.*s", (int)(strrchr(name, '.') - name), name).text,
                                  get_base_name(get_parent_path(path).text)) == 0;
}

bool sketch_find_main_file(struct staged_sketch *sketch, const char *path, struct error *error)
{
    struct path resolved;
    unsigned candidate_count = 0;

    if (!realpath(path, resolved.text))
        return error_at(error, path, 0, "cannot open the sketch: %s", strerror(errno));
    sketch->main_file = resolved;
    if (is_regular_file(resolved.text)) {
        if (!is_tab(resolved.text) || defines_entry_point(resolved.text))
            return true;
        resolved = get_parent_path(resolved.text); /* `path` may be one of the sketch's other tabs */
    }

    const struct directory_listing listing = list_directory(resolved.text);
    for (int i = 0; i < listing.count; i++) {
        const struct path file = format_path("%s/%s", resolved.text, listing.entries[i]->d_name);

        if (is_named_after_directory(file.text)) {
            sketch->main_file = file;
            candidate_count = 1;
            break;
        }
        if (!is_regular_file(path) && is_tab(file.text) && defines_entry_point(file.text)) {
            sketch->main_file = file;
            candidate_count++;
        }
    }
    free_listing(listing);
    if (candidate_count > 1)
        return error_at(error, path, 0, "the directory has %u sketches; specify one .ino file", candidate_count);
    return is_regular_file(sketch->main_file.text) ||
           error_at(error, path, 0, "the directory has no .ino file that defines setup()");
}

void sketch_add_mapping(struct staged_sketch *sketch, const char *staged_path, const char *original_path)
{
    sketch->mappings = reallocate(sketch->mappings, sketch->mapping_count + 1, sizeof *sketch->mappings);
    sketch->mappings[sketch->mapping_count++] =
        (struct path_mapping){check_allocation(strdup(staged_path)), check_allocation(strdup(original_path))};
}

void sketch_free(struct staged_sketch *sketch)
{
    for (size_t i = 0; i < sketch->mapping_count; i++) {
        free(sketch->mappings[i].staged_path);
        free(sketch->mappings[i].original_path);
    }
    free(sketch->mappings);
}

/* Returns whether the link is new. An existing one is kept, so the first library of a name has priority. */
static bool create_link(const char *target, const char *path, struct error *error)
{
    if (symlink(target, path) == 0)
        return true;
    if (errno != EEXIST)
        error_at(error, path, 0, "cannot create a symbolic link: %s", strerror(errno));
    return false;
}

/* Creates the directory, or removes the links of the previous run from it. */
static void reset_directory(const char *path)
{
    const struct directory_listing listing = list_directory(path);

    mkdir(path, 0700);
    for (int i = 0; i < listing.count; i++)
        unlink(format_path("%s/%s", path, listing.entries[i]->d_name).text);
    free_listing(listing);
}

static bool contains_other_program(const struct staged_sketch *sketch, struct directory_listing listing)
{
    const struct path directory = get_parent_path(sketch->main_file.text);

    for (int i = 0; i < listing.count && !is_named_after_directory(sketch->main_file.text); i++) {
        const struct path file = format_path("%s/%s", directory.text, listing.entries[i]->d_name);

        if (is_source(file.text) && strcmp(file.text, sketch->main_file.text) != 0 && defines_entry_point(file.text))
            return true;
    }
    return false;
}

/* Links each header and subdirectory that the file `name` includes, and the source files of those headers. */
/* NOLINTNEXTLINE(misc-no-recursion): each file is linked only once */
static void link_included_files(const char *directory, struct directory_listing listing, const char *name,
                                const char *staging_directory, struct error *error)
{
    char *text = read_source(format_path("%s/%s", directory, name).text);

    for (int i = 0; i < listing.count; i++) {
        const char *entry = listing.entries[i]->d_name;
        const struct path file = format_path("%s/%s", directory, entry);
        const bool is_code = (is_header(entry) || is_source(entry)) && !is_tab(entry);
        const struct path reference =
            is_code ? format_path("\"%.*s.h", (int)(strrchr(entry, '.') - entry), entry) : format_path("\"%s/", entry);

        if (strstr(text, reference.text) && !(is_source(entry) && defines_entry_point(file.text)) &&
            create_link(file.text, format_path("%s/%s", staging_directory, entry).text, error))
            link_included_files(directory, listing, entry, staging_directory, error);
    }
    free(text);
}

static void link_sources(struct staged_sketch *sketch, struct error *error)
{
    const struct path directory = get_parent_path(sketch->main_file.text);
    const struct path staging_directory = format_path("%s/" STAGED_NAME, sketch->directory.text);
    const struct path staged_file = format_path("%s/" STAGED_NAME ".ino", staging_directory.text);
    const struct directory_listing listing = list_directory(directory.text);
    const char *main_name = get_base_name(sketch->main_file.text);
    const bool is_shared = contains_other_program(sketch, listing);

    reset_directory(staging_directory.text);
    create_link(sketch->main_file.text, staged_file.text, error);
    sketch_add_mapping(sketch, staging_directory.text, directory.text);
    sketch_add_mapping(sketch, staged_file.text, sketch->main_file.text);
    link_included_files(directory.text, listing, main_name, staging_directory.text, error);
    for (int i = 0; !is_shared && i < listing.count; i++) {
        const char *name = listing.entries[i]->d_name;
        const struct path file = format_path("%s/%s", directory.text, name);

        if (strcmp(name, main_name) != 0 &&
            (strcmp(name, "src") == 0 || ((is_source(name) || is_header(name)) && is_regular_file(file.text))) &&
            create_link(file.text, format_path("%s/%s", staging_directory.text, name).text, error))
            link_included_files(directory.text, listing, name, staging_directory.text, error);
    }
    free_listing(listing);
}

/* A library has a manifest, or in the old format a header that is named after it, and is not a sketch. */
static bool is_library(const char *path)
{
    const char *name = get_base_name(path);

    return is_regular_file(format_path("%s/library.properties", path).text) ||
           ((is_regular_file(format_path("%s/%s.h", path, name).text) ||
             is_regular_file(format_path("%s/keywords.txt", path).text)) &&
            !is_regular_file(format_path("%s/%s.ino", path, name).text));
}

static void link_library(struct staged_sketch *sketch, const char *path, struct error *error)
{
    const struct path link = format_path("%s/libraries/%s", sketch->directory.text, get_base_name(path));

    if (create_link(path, link.text, error))
        sketch_add_mapping(sketch, link.text, path);
}

/* In a directory that is dedicated to libraries, every subdirectory is one. */
static void link_libraries_in(struct staged_sketch *sketch, const char *directory, bool is_dedicated,
                              struct error *error)
{
    const struct directory_listing listing = list_directory(directory);

    for (int i = 0; i < listing.count; i++) {
        const struct path path = format_path("%s/%s", directory, listing.entries[i]->d_name);

        if (is_dedicated ? access(format_path("%s/", path.text).text, R_OK) == 0 : is_library(path.text))
            link_library(sketch, path.text, error);
    }
    free_listing(listing);
}

static void link_libraries(struct staged_sketch *sketch, struct error *error)
{
    struct path directory = get_parent_path(sketch->main_file.text);

    reset_directory(format_path("%s/libraries", sketch->directory.text).text);
    for (int depth = 0; depth < MAX_EXAMPLE_DEPTH && directory.text[0]; depth++) {
        const struct path parent = get_parent_path(directory.text);

        if (strcasecmp(get_base_name(directory.text), "examples") == 0 && is_library(parent.text))
            link_library(sketch, parent.text, error);
        if (depth < 2) {
            link_libraries_in(sketch, format_path("%s/libraries", directory.text).text, true, error);
            link_libraries_in(sketch, format_path("%s/lib", directory.text).text, false, error);
            link_libraries_in(sketch, directory.text, false, error);
        }
        directory = parent;
    }
}

bool sketch_create_links(struct staged_sketch *sketch, struct error *error)
{
    link_sources(sketch, error);
    link_libraries(sketch, error);
    return !error->failed;
}
