#include "generator/engine/agenda.h"

#include <inttypes.h>

Agenda *agenda_new(Station *station, const Bench *bench, const BenchScript *script, AgendaExplain explain)
{
    Agenda *agenda = g_malloc(sizeof *agenda + script->count * sizeof(AgendaStep));
    *agenda = (Agenda){station, bench->path, explain, .count = script->count};
    heap_reserve(&agenda->due, (uint32_t)script->count);
    for (uint32_t i = 0; i < script->count; i++) {
        agenda->steps[i] = (AgendaStep){agenda, bench_script_step(script, i), i};
        heap_set(&agenda->due, i, agenda->steps[i].model->at_ns);
    }
    return agenda;
}

void agenda_free(Agenda *agenda)
{
    if (agenda) {
        heap_clear(&agenda->due);
        g_free(agenda);
    }
}

AgendaStep *agenda_take(Agenda *agenda, int64_t now_ns)
{
    Heap *due = &agenda->due;
    int64_t elapsed_ns = now_ns - station_start_ns(agenda->station);
    if (heap_first_key(due) > elapsed_ns) {
        return NULL;
    }
    AgendaStep *step = &agenda->steps[heap_first_item(due)];
    bool again = ++step->started < step->model->times;
    heap_set(due, heap_first_item(due),
             again ? next_period_ns(heap_first_key(due), step->model->every_ns, elapsed_ns) : NEVER_NS);
    return step;
}

int64_t agenda_due_ns(const Agenda *agenda)
{
    return agenda->due.count ? station_start_ns(agenda->station) + heap_first_key(&agenda->due) : NEVER_NS;
}

bool agenda_open(AgendaStep *step, unsigned limit)
{
    if (step->open >= limit) {
        step->agenda->station->counts[COUNT_STEPS_SKIPPED]++;
        return false;
    }
    step->open++;
    return true;
}

void agenda_abandon(AgendaStep *step)
{
    step->open--;
    step->agenda->station->counts[COUNT_STEPS_UNFINISHED]++;
}

static void report(const AgendaStep *step, int64_t now_ns, const char *text)
{
    station_report(step->agenda->station, now_ns, "%s:%d: %s: %s", step->agenda->path, step->model->line,
                   step->model->label, text);
}

void agenda_judge(AgendaStep *step, BenchExpectation outcome, int error, const char *got, int64_t now_ns)
{
    const BenchStep *model = step->model;
    uint64_t *counts = step->agenda->station->counts;
    if (model->expect == BENCH_EXPECT_ANY ||
        (outcome == model->expect &&
         (model->expected_error == BENCH_ANY_ERROR || error == model->expected_error))) {
        counts[COUNT_STEPS_PASSED]++;
        return;
    }
    counts[COUNT_STEPS_FAILED]++;
    if (step->failures++ > 0) {
        return;
    }
    g_autoptr(GString) expected = g_string_new(NULL);
    step->agenda->explain(model, expected);
    g_autofree char *text = g_strdup_printf(
        "expected %s, got %s", expected->len ? expected->str : bench_expectation_names[model->expect], got);
    report(step, now_ns, text);
}

void agenda_judge_content(AgendaStep *step, bool right, const char *got, int64_t now_ns)
{
    agenda_judge(step, right ? BENCH_EXPECT_OK : BENCH_EXPECT_ANY, BENCH_ANY_ERROR, right ? "ok" : got,
                 now_ns);
}

void agenda_finish(const Agenda *agenda, int64_t now_ns)
{
    for (const AgendaStep *step = agenda->steps; step < agenda->steps + agenda->count; step++) {
        g_autofree char *failures = g_strdup_printf("failed %" PRIu64 " times in all", step->failures);
        if (step->failures > 1) {
            report(step, now_ns, failures);
        }
        if (step->started == 0) {
            report(step, now_ns, "the run ended before this step");
        } else if (step->open > 0 && (step->open > 1 || step->model->every_ns == 0)) {
            report(step, now_ns, "the run ended before the outcome was known");
        }
    }
}
