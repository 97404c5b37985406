/*
 * measure REPORT COMMAND...: runs the command, and writes to the file REPORT its seconds of wall and processor time and
 * its peak memory in KiB. Python cannot ask for the last itself, since a child starts out with the peak of its parent.
 */
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

constexpr int CANNOT_RUN = 127;

static double get_monotonic_time_s()
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static double convert_to_seconds(struct timeval time)
{
    return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

int main(int argc, char **argv)
{
    const struct rlimit no_core = {0, 0}; /* sigrok-cli aborts on exit */
    struct rusage usage;
    int status = 0;

    if (argc < 3 || setrlimit(RLIMIT_CORE, &no_core) != 0)
        return CANNOT_RUN;
    const double start_s = get_monotonic_time_s();
    const pid_t child = fork();

    if (child == 0) {
        execvp(argv[2], argv + 2);
        _exit(CANNOT_RUN);
    }
    if (child < 0 || waitpid(child, &status, 0) < 0 || getrusage(RUSAGE_CHILDREN, &usage) != 0)
        return CANNOT_RUN;
    const double wall_s = get_monotonic_time_s() - start_s;
    FILE *report = fopen(argv[1], "w");

    if (!report)
        return CANNOT_RUN;
    fprintf(report, "%f %f %ld\n", wall_s, convert_to_seconds(usage.ru_utime) + convert_to_seconds(usage.ru_stime),
            usage.ru_maxrss);
    if (fclose(report) != 0)
        return CANNOT_RUN;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
