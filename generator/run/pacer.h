/* Real time: a clock that never steps, exact waits, and the signals that end a run. */
#ifndef GENERATOR_RUN_PACER_H
#define GENERATOR_RUN_PACER_H

#include "generator/failure.h"

/* A sleep may end this much late, so the rest of a wait is spun. */
#define PACER_SPIN_NS (200 * NS_PER_US)

/* Time starts out equal to the system clock's, and then ignores its steps. */
typedef struct {
    int64_t from_monotonic_ns;
    int64_t system_offset_ns; /* the sum of the steps noticed: add it to get the system's time */
} Pacer;

Pacer pacer_start(void);
int64_t pacer_now_ns(const Pacer *pacer);

/* By how much the system clock has stepped since the last call. */
int64_t pacer_notice_step(Pacer *pacer);

/* Sleeps until the time, a signal, or input on `fd` (-1 for none), but never more than a moment. */
void pacer_sleep(const Pacer *pacer, int64_t until_ns, int fd);

/* Spins until the time, and returns the time then. */
int64_t pacer_spin(const Pacer *pacer, int64_t until_ns);

/* From now on SIGINT, SIGTERM and SIGHUP ask for an orderly end. The same signal again ends the process. */
void pacer_catch_signals(void);
bool pacer_interrupted(void);
/* Lets a command that was interrupted take its leave of a device. */
void pacer_forget_interrupt(void);

/* For the calling thread. Threads that it starts later get the ordinary priority. */
bool pacer_go_realtime(GError **error);
bool pacer_pin(unsigned cpu, GError **error);

#endif
