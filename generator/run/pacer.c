#include "generator/run/pacer.h"

#include <errno.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <time.h>

#define LONGEST_SLEEP_NS (100 * NS_PER_MS)
/* NTP slews both clocks alike, so only a real step parts them by this much. */
#define SMALLEST_STEP_NS (20 * NS_PER_US)

enum { REALTIME_PRIORITY = 49 }; /* just below the kernel's interrupt threads, which carry our frames */

static volatile sig_atomic_t interrupted;

static int64_t read_clock(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * NS_PER_S + time.tv_nsec;
}

/* The system clock less the monotonic one. Returns how uncertain that is: we may be interrupted in between.
 */
static int64_t compare_clocks(int64_t *difference_ns)
{
    int64_t before_ns = read_clock(CLOCK_MONOTONIC);
    int64_t system_ns = read_clock(CLOCK_REALTIME);
    int64_t spread_ns = read_clock(CLOCK_MONOTONIC) - before_ns;
    *difference_ns = system_ns - before_ns - spread_ns / 2;
    return spread_ns;
}

Pacer pacer_start(void)
{
    /* By default the kernel may wake us 50 us late, to save power. */
    prctl(PR_SET_TIMERSLACK, 1UL);
    Pacer pacer = {0};
    int64_t best_ns = INT64_MAX;
    for (int attempt = 0; attempt < 16; attempt++) {
        int64_t difference_ns = 0;
        int64_t spread_ns = compare_clocks(&difference_ns);
        if (spread_ns < best_ns) {
            best_ns = spread_ns;
            pacer.from_monotonic_ns = difference_ns;
        }
    }
    return pacer;
}

int64_t pacer_now_ns(const Pacer *pacer)
{
    return read_clock(CLOCK_MONOTONIC) + pacer->from_monotonic_ns;
}

int64_t pacer_notice_step(Pacer *pacer)
{
    int64_t difference_ns = 0;
    int64_t spread_ns = compare_clocks(&difference_ns);
    int64_t step_ns = difference_ns - pacer->from_monotonic_ns - pacer->system_offset_ns;
    if (spread_ns > SMALLEST_STEP_NS / 2 || ABS(step_ns) < SMALLEST_STEP_NS) {
        return 0;
    }
    pacer->system_offset_ns += step_ns;
    return step_ns;
}

void pacer_sleep(const Pacer *pacer, int64_t until_ns, int fd)
{
    int64_t left_ns = until_ns - pacer_now_ns(pacer);
    if (left_ns > 0 && !interrupted) {
        /* The kernel lets a poll run over by a thousandth of its length. */
        left_ns = MIN(left_ns - left_ns / 1000, LONGEST_SLEEP_NS);
        ppoll(&(struct pollfd){fd, POLLIN}, 1, &(struct timespec){.tv_nsec = (long)left_ns}, NULL);
    }
}

int64_t pacer_spin(const Pacer *pacer, int64_t until_ns)
{
    int64_t now_ns = pacer_now_ns(pacer);
    while (now_ns < until_ns) {
        now_ns = pacer_now_ns(pacer);
    }
    return now_ns;
}

static void note_signal(int number)
{
    interrupted = number;
}

void pacer_catch_signals(void)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    struct sigaction hangup;
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* nohup has set it to be ignored for a reason. */
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) {
        sigaction(SIGHUP, &action, NULL);
    }
}

bool pacer_interrupted(void)
{
    return interrupted != 0;
}

void pacer_forget_interrupt(void)
{
    interrupted = 0;
}

bool pacer_go_realtime(GError **error)
{
    if (sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &(struct sched_param){REALTIME_PRIORITY}) !=
        0) {
        return fail(error, EXIT_IO,
                    "--realtime: cannot raise the priority: %s. Run with sudo, or with CAP_SYS_NICE or an "
                    "rtprio limit of %d",
                    g_strerror(errno), REALTIME_PRIORITY);
    }
    return mlockall(MCL_CURRENT | MCL_FUTURE) == 0 ||
           fail(error, EXIT_IO,
                "--realtime: cannot lock memory: %s. Run with sudo, or with CAP_IPC_LOCK or a higher memlock "
                "limit",
                g_strerror(errno));
}

bool pacer_pin(unsigned cpu, GError **error)
{
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    CPU_SET(cpu, &cpus);
    return sched_setaffinity(0, sizeof cpus, &cpus) == 0 ||
           fail(error, EXIT_BAD_INPUT,
                "--cpu: cannot run on CPU %u; this process may use %u, numbered from 0", cpu,
                g_get_num_processors());
}
