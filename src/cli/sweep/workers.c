#define _GNU_SOURCE /* NOLINT: for sched_getaffinity */
#include "cli/sweep/workers.h"

#include "cli/output/sink.h"
#include "cli/run/monitor.h"
#include "support/basics.h"
#include "support/error.h"

#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/prctl.h>
#endif

/* Workers run at most WINDOW jobs ahead of the first unfinished one, which bounds the memory. While
 * many jobs remain each has more waiting, so that it never idles for the parent. */
enum { WINDOW = 8192, QUEUE = 32, SHORT_QUEUE = 2, JOBS_PER_NAP = 12 };
#define QUICK_JOB 2e-3 /* seconds */

typedef struct worker {
    pid_t process; /* 0 if there is none */
    uint64_t queue[QUEUE];
    size_t queued;
} worker;

typedef struct crew {
    const job_list *jobs;
    worker *workers;
    struct pollfd *channels;
    size_t size;
    uint64_t assigned, delivered;
    job_result *results; /* a ring */
    bool *is_ready;
    size_t window;
    double job_seconds; /* a running mean */
    hbvm_error *error;
} crew;

size_t available_cores(void) {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return (size_t)CPU_COUNT(&allowed);
#endif
    const long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (size_t)online : 1;
}

static bool receive(int channel, void *data, size_t size) {
    return recv(channel, data, size, MSG_WAITALL) == (ssize_t)size;
}

/* In one call where that will do, so that the parent wakes once. */
static bool send_parts(int channel, const struct iovec *parts) {
    const ssize_t count = writev(channel, parts, 2);
    size_t sent = count > 0 ? (size_t)count : 0;
    for (size_t i = 0; i < 2; i++) {
        const size_t done = min_size(sent, parts[i].iov_len);
        if (done < parts[i].iov_len &&
            !write_fully(channel, (const char *)parts[i].iov_base + done, parts[i].iov_len - done))
            return false;
        sent -= done;
    }
    return true;
}

static _Noreturn void serve(const crew *team, int channel) {
#ifdef __linux__
    prctl(PR_SET_PDEATHSIG, SIGKILL); /* a long run must not outlive an interrupted sweep */
#endif
    for (size_t i = 0; i < team->size; i++)
        if (team->channels[i].fd >= 0)
            close(team->channels[i].fd);
    for (job_result result = {0}; receive(channel, &result.job, sizeof result.job);
         result = (job_result){0}) {
        const double start = clock_seconds();
        team->jobs->perform(team->jobs->context, &result);
        result.seconds = clock_seconds() - start;
        const struct iovec parts[] = {{&result, sizeof result}, {result.data, result.size}};
        if (!send_parts(channel, parts))
            break;
        free(result.data);
    }
    _exit(0);
}

/* Also sends the jobs that a worker before it in this place left undone. */
static hbvm_status start_worker(crew *team, size_t index) {
    worker *self = &team->workers[index];
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0)
        return system_failure("start", "a worker", team->error);
    team->channels[index] = (struct pollfd){ends[0], POLLIN, 0};
    const pid_t process = fork();
    if (process == 0)
        serve(team, ends[1]);
    const hbvm_status status =
        process < 0 ? system_failure("start", "a worker", team->error) : HBVM_OK;
    close(ends[1]);
    self->process = process > 0 ? process : 0;
    write_fully(ends[0], self->queue, self->queued * sizeof *self->queue);
    return status;
}

static void stop_worker(crew *team, size_t index) {
    worker *self = &team->workers[index];
    if (team->channels[index].fd >= 0)
        close(team->channels[index].fd);
    team->channels[index].fd = -1;
    if (self->process > 0) {
        kill(self->process, SIGKILL);
        waitpid(self->process, NULL, 0);
    }
    self->process = 0;
}

static void assign_jobs(crew *team) {
    const size_t deepest = team->job_seconds < QUICK_JOB ? QUEUE : SHORT_QUEUE;
    for (size_t depth = 0; depth < deepest; depth++) {
        for (size_t i = 0; i < team->size; i++) {
            worker *self = &team->workers[i];
            const uint64_t left = team->jobs->count - team->assigned;
            if (self->queued != depth || left <= depth * 2 * team->size ||
                team->assigned - team->delivered == team->window)
                continue;
            self->queue[self->queued++] = team->assigned;
            /* If this fails the worker is dead, which the next poll reports. */
            write_fully(team->channels[i].fd, &team->assigned, sizeof team->assigned);
            team->assigned++;
        }
    }
}

static hbvm_status collect(crew *team, size_t index) {
    worker *self = &team->workers[index];
    job_result result;
    const int channel = team->channels[index].fd;
    bool alive = self->queued > 0 && receive(channel, &result, sizeof result);
    if (alive) {
        result.data = calloc(1, result.size + 1);
        REQUIRE_MEMORY(result.data, team->error);
        alive = result.size == 0 || receive(channel, result.data, result.size);
        if (!alive)
            free(result.data);
    }
    if (!alive)
        result = (job_result){.job = self->queue[0], .message = "its process died"};
    if (self->queued > 0) {
        team->is_ready[self->queue[0] % team->window] = true;
        team->results[self->queue[0] % team->window] = result;
        memmove(self->queue, self->queue + 1, --self->queued * sizeof *self->queue);
        team->job_seconds += (result.seconds - team->job_seconds) / 4;
    }
    if (alive)
        return HBVM_OK;
    stop_worker(team, index);
    return start_worker(team, index);
}

/* With every core at work, waking for each quick job would interrupt a worker each time. */
static void nap(const crew *team) {
    for (size_t i = 0; i < team->size; i++)
        if (team->workers[i].queued < 2 * (size_t)JOBS_PER_NAP)
            return;
    usleep((useconds_t)(1e6 * JOBS_PER_NAP * smaller(team->job_seconds, QUICK_JOB)));
}

/* Waits for one result, and takes all that are ready. */
static hbvm_status collect_all(crew *team) {
    for (int timeout = -1;; timeout = 0) {
        const int ready = poll(team->channels, team->size, timeout);
        if (ready < 0 && errno != EINTR)
            return system_failure("wait for", "the workers", team->error);
        if (ready <= 0)
            return HBVM_OK;
        for (size_t i = 0; i < team->size; i++)
            if (team->channels[i].revents)
                TRY(collect(team, i));
    }
}

static hbvm_status supervise(crew *team) {
    for (size_t i = 0; i < team->size; i++)
        TRY(start_worker(team, i));
    while (team->delivered < team->jobs->count) {
        assign_jobs(team);
        nap(team);
        TRY(collect_all(team));
        for (; team->is_ready[team->delivered % team->window]; team->delivered++) {
            job_result *result = &team->results[team->delivered % team->window];
            TRY(team->jobs->deliver(team->jobs->context, result,
                                    team->is_ready[(team->delivered + 1) % team->window]));
            team->is_ready[team->delivered % team->window] = false;
            free(result->data);
        }
    }
    return HBVM_OK;
}

hbvm_status run_jobs(const job_list *jobs, size_t worker_count, pool *memory, hbvm_error *error) {
    crew team = {.jobs = jobs,
                 .size = (size_t)min_size(worker_count, jobs->count),
                 .job_seconds = 2 * QUICK_JOB,
                 .error = error};
    team.window = (size_t)min_size(WINDOW, jobs->count + 1);
    team.workers = POOL_NEW(memory, worker, team.size);
    team.channels = POOL_NEW(memory, struct pollfd, team.size);
    team.results = POOL_NEW(memory, job_result, team.window);
    team.is_ready = POOL_NEW(memory, bool, team.window);
    REQUIRE_MEMORY(team.workers && team.channels && team.results && team.is_ready, error);
    for (size_t i = 0; i < team.size; i++)
        team.channels[i].fd = -1;
    const hbvm_status status = supervise(&team);
    for (size_t i = 0; i < team.size; i++)
        stop_worker(&team, i);
    for (size_t i = 0; i < team.window; i++)
        free(team.is_ready[i] ? team.results[i].data : NULL);
    return status;
}
