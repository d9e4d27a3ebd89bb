/* The outcome of a test run: for people, as JSON and as JUnit XML. It counts everything, and keeps a bounded
 * amount of detail. */
#ifndef GENERATOR_CAPTURES_REPORT_H
#define GENERATOR_CAPTURES_REPORT_H

#include "generator/cli/command.h"

typedef enum { VERDICT_PASSED, VERDICT_FAILED, VERDICT_SKIPPED, VERDICT_COUNT } Verdict;

/* A field that differs, or else a text. */
typedef struct {
    uint64_t frame; /* 0: none */
    const char *text;
    const char *field, *recorded, *actual;
} Finding;

/* One line of the report, and one JUnit test case. It fails if any of its verdicts does. */
typedef struct {
    char *subject, *name;
    const char *clause; /* may be NULL */
    uint64_t counts[VERDICT_COUNT];
    GArray *findings; /* why it failed */
    uint64_t more_findings;
    char *remark; /* why something was skipped */
} ReportCase;

typedef struct {
    const char *title;
    const char *things; /* what the verdicts count */
    uint64_t counts[VERDICT_COUNT];
    GPtrArray *cases;
    GHashTable *by_name;
} Report;

#define JUNIT_OPTION(variable) TEXT_OPTION("junit", 0, variable, "FILE", "Also write the result as JUnit XML")

Report *report_new(const char *title, const char *things);
void report_free(Report *report);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Report, report_free)

/* Finds the case or adds it. Past a limit, all new ones share one. */
ReportCase *report_case(Report *report, const char *subject, const char *name);
void report_count(Report *report, ReportCase *test, Verdict verdict);
/* These copy their text. */
void report_find(ReportCase *test, const Finding *finding);
void report_remark(ReportCase *test, const char *text);

Verdict report_verdict(const ReportCase *test);

/* For people: the cases that failed, or with `all` every one; then the totals. */
void report_print(const Report *report, bool all);
void report_print_json(const Report *report);
GString *report_junit(const Report *report);

/* The lines that say why a case failed. */
GPtrArray *report_explain(const ReportCase *test);

#endif
