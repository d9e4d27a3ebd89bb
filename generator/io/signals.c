/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "generator/io/signals.h"

#include <errno.h>
#include <glib.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/time.h>

enum { NUDGE_EVERY_US = 100000 };

static atomic_int interrupted;

/* It has done its work by ending a system call. */
static void nudge(int number G_GNUC_UNUSED)
{
}

static void note_signal(int number)
{
    interrupted = number;
    /* Again and again, since the call that blocks may not have begun yet. */
    static const struct itimerval nudges = {
        .it_interval.tv_usec = NUDGE_EVERY_US,
        .it_value = {SIGNALS_GRACE_US / G_USEC_PER_SEC, SIGNALS_GRACE_US % G_USEC_PER_SEC}};
    setitimer(ITIMER_REAL, &nudges, NULL);
}

void signals_catch(void)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};
    struct sigaction hangup;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = nudge}, NULL);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    /* nohup has set it to be ignored for a reason. */
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) {
        sigaction(SIGHUP, &action, NULL);
    }
}

bool signals_interrupted(void)
{
    return interrupted != 0;
}

void signals_forget_interrupt(void)
{
    interrupted = 0;
}

const char *signals_strerror(int cause)
{
    return cause == EINTR ? "interrupted while waiting for the other end" : g_strerror(cause);
}

int signals_start_thread(pthread_t *thread, void *(*work)(void *), void *argument)
{
    enum { STACK_SIZE = 1 << 20 }; /* to be safe, since libwiretap runs on one of these threads */
    sigset_t blocked;
    sigset_t before;
    sigfillset(&blocked);
    sigdelset(&blocked, SIGALRM);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    int cause = pthread_create(thread, &attributes, work, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    return cause;
}

void signals_join_thread(pthread_t thread)
{
    for (;;) {
        gint64 until_us = g_get_real_time() + NUDGE_EVERY_US;
        struct timespec until = {until_us / G_USEC_PER_SEC, until_us % G_USEC_PER_SEC * 1000};
        if (pthread_timedjoin_np(thread, NULL, &until) != ETIMEDOUT) {
            return;
        }
        if (interrupted) {
            pthread_kill(thread, SIGALRM);
        }
    }
}
