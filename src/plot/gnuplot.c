#define _GNU_SOURCE /* NOLINT: for pipe2 */
#include "plot/gnuplot.h"

#include "support/error.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* Returns an errno value, or 0. */
static int spawn(const int *ends, int picture, pid_t *child) {
    static char name[] = "gnuplot", no_user_settings[] = "-d", input[] = "/dev/stdin";
    /* gnuplot reads its standard input with a system call for each byte, unless it is named. */
    char *const arguments[] = {name, no_user_settings, access(input, F_OK) == 0 ? input : NULL,
                               NULL};
    posix_spawn_file_actions_t actions;
    int failure = posix_spawn_file_actions_init(&actions);
    if (failure)
        return failure;
    failure = posix_spawn_file_actions_adddup2(&actions, ends[0], STDIN_FILENO);
    failure =
        failure ? failure : posix_spawn_file_actions_adddup2(&actions, picture, STDOUT_FILENO);
    failure = failure ? failure : posix_spawnp(child, name, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

static hbvm_status feed_and_wait(script_writer *write_script, const void *context, int picture,
                                 hbvm_error *error) {
    int ends[2];
    pid_t child = 0;
    if (pipe2(ends, O_CLOEXEC) != 0) /* else another thread's gnuplot could hold it open */
        return system_failure("start", "gnuplot", error);
    const int failure = spawn(ends, picture, &child);
    close(ends[0]);
    sink script;
    sink_start(&script, ends[1], "gnuplot");
    if (!failure)
        write_script(context, &script);
    sink_close(&script);
    if (failure == ENOENT)
        return FAIL(
            error, HBVM_SYSTEM_FAILURE, "",
            "--plot needs gnuplot, which is not on the PATH; on Debian or Ubuntu, get it with "
            "'sudo apt install gnuplot-nox'");
    errno = failure;
    if (failure)
        return system_failure("start", "gnuplot", error);
    int status = 0;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            return system_failure("wait for", "gnuplot", error);
    if (!WIFEXITED(status) || WEXITSTATUS(status) != 0)
        return FAIL(error, HBVM_SYSTEM_FAILURE, "", "gnuplot failed, so there is no picture");
    return sink_status(&script, error);
}

hbvm_status run_gnuplot(script_writer *write_script, const void *context, int picture,
                        hbvm_error *error) {
    unsetenv("GNUTERM"); /* gnuplot fails if it lacks that terminal, though it is not to use it */
    /* If our parent left SIGCHLD ignored, the child's status would be thrown away. */
    struct sigaction inherited;
    sigaction(SIGCHLD, NULL, &inherited);
    if (inherited.sa_handler == SIG_IGN)
        signal(SIGCHLD, SIG_DFL);
    const hbvm_status status = feed_and_wait(write_script, context, picture, error);
    sigaction(SIGCHLD, &inherited, NULL);
    return status;
}
