/* Resolves and reads the paths in a scenario. */
#include "scenario/files.h"

#include "platform/input.h"
#include "platform/memory.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

bool scenario_read_file(const char *path, size_t max_size, struct scenario_file_content *content, struct error *error)
{
    struct stat status;

    *content = (struct scenario_file_content){};
    if (stat(path, &status) != 0)
        return errno == ENOENT || error_at(error, path, 0, "%s", strerror(errno));
    if (!S_ISREG(status.st_mode))
        return error_at(error, path, 0, "not a regular file");

    struct input *input = input_open(path, error);
    if (!input)
        return false;
    content->text = input_read_all(input, max_size, &content->size, error);
    input_close(input);
    return content->text;
}

char *scenario_resolve_path(const char *base_path, const char *name)
{
    const char *slash = name[0] == '/' ? nullptr : strrchr(base_path, '/');
    /* Without a directory, "-" would mean a standard stream. */
    const char *directory = !slash && strcmp(name, "-") == 0 ? "./" : "";
    const int prefix_length = slash ? (int)(slash - base_path) + 1 : 0;
    const size_t size = (size_t)prefix_length + strlen(directory) + strlen(name) + 1;
    char *path = allocate(size, 1);

    snprintf(path, size, "%.*s%s%s", prefix_length, base_path, directory, name);
    return path;
}

bool scenario_is_same_file(const char *path, const char *other)
{
    struct stat status;
    struct stat other_status;

    return strcmp(path, other) == 0 || (stat(path, &status) == 0 && stat(other, &other_status) == 0 &&
                                        status.st_dev == other_status.st_dev && status.st_ino == other_status.st_ino);
}
