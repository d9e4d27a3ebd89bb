/* Says which step of a script is due, and judges each outcome against what the bench expects. What a step
 * does is its protocol's business. */
#ifndef GENERATOR_ENGINE_AGENDA_H
#define GENERATOR_ENGINE_AGENDA_H

#include "bench/script.h"
#include "generator/engine/heap.h"
#include "generator/engine/station.h"

typedef struct Agenda Agenda;

typedef struct {
    Agenda *agenda;
    const BenchStep *model;
    size_t index;
    uint64_t started, failures;
    unsigned open; /* runs that await their outcome */
} AgendaStep;

/* Appends the particular value or error that the step expects; or nothing, if it names none. */
typedef void (*AgendaExplain)(const BenchStep *step, GString *out);

struct Agenda {
    Station *station;
    const char *path;
    AgendaExplain explain;
    Heap due; /* steps by their time since the start */
    size_t count;
    AgendaStep steps[];
};

Agenda *agenda_new(Station *station, const Bench *bench, const BenchScript *script, AgendaExplain explain);
void agenda_free(Agenda *agenda);

/* The most urgent step that is due, or NULL. Repeats that were missed, as without power, are not made up. */
AgendaStep *agenda_take(Agenda *agenda, int64_t now_ns);
int64_t agenda_due_ns(const Agenda *agenda);

/* Opens a run, or counts it as skipped and returns false if `limit` are open. */
bool agenda_open(AgendaStep *step, unsigned limit);
/* Closes a run whose outcome will never be known. Any other is closed by lowering `open`. */
void agenda_abandon(AgendaStep *step);

/* `got` describes what happened. A step that keeps failing is reported once, and counted at the end. */
void agenda_judge(AgendaStep *step, BenchExpectation outcome, int error, const char *got, int64_t now_ns);
/* An answer with the wrong content meets no expectation but "any". */
void agenda_judge_content(AgendaStep *step, bool right, const char *got, int64_t now_ns);

/* Reports what is still open when the run ends. */
void agenda_finish(const Agenda *agenda, int64_t now_ns);

#endif
