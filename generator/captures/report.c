#include "generator/captures/report.h"

#include <inttypes.h>

#include "generator/cli/result.h"

enum { MAX_CASES = 5000, MAX_FINDINGS = 5 /* for each case */ };

static const char *const verdict_names[] = {"passed", "failed", "skipped"};

static void clear_finding(void *item)
{
    const Finding *finding = item;
    g_free((char *)finding->text);
    g_free((char *)finding->field);
    g_free((char *)finding->recorded);
    g_free((char *)finding->actual);
}

static void free_case(void *item)
{
    ReportCase *test = item;
    g_free(test->subject);
    g_free(test->name);
    g_free(test->remark);
    g_array_unref(test->findings);
    g_free(test);
}

Report *report_new(const char *title, const char *things)
{
    Report *report = g_new(Report, 1);
    *report = (Report){title, things, .cases = g_ptr_array_new_with_free_func(free_case),
                       .by_name = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    return report;
}

void report_free(Report *report)
{
    if (report) {
        g_ptr_array_unref(report->cases);
        g_hash_table_unref(report->by_name);
        g_free(report);
    }
}

ReportCase *report_case(Report *report, const char *subject, const char *name)
{
    g_autofree char *key = g_strconcat(subject, "\n", name, NULL);
    ReportCase *test = g_hash_table_lookup(report->by_name, key);
    if (test) {
        return test;
    }
    if (report->cases->len > MAX_CASES) {
        return report->cases->pdata[MAX_CASES];
    }
    bool last = report->cases->len == MAX_CASES;
    test = g_new(ReportCase, 1);
    *test = (ReportCase){g_strdup(last ? "all" : subject), g_strdup(last ? "others" : name),
                         .findings = g_array_new(FALSE, FALSE, sizeof(Finding))};
    g_array_set_clear_func(test->findings, clear_finding);
    g_ptr_array_add(report->cases, test);
    g_hash_table_insert(report->by_name, g_steal_pointer(&key), test);
    return test;
}

void report_count(Report *report, ReportCase *test, Verdict verdict)
{
    report->counts[verdict]++;
    test->counts[verdict]++;
}

void report_find(ReportCase *test, const Finding *finding)
{
    if (test->findings->len == MAX_FINDINGS) {
        test->more_findings++;
        return;
    }
    Finding copy = {finding->frame, g_strdup(finding->text), g_strdup(finding->field),
                    g_strdup(finding->recorded), g_strdup(finding->actual)};
    g_array_append_val(test->findings, copy);
}

void report_remark(ReportCase *test, const char *text)
{
    test->remark = test->remark ? test->remark : g_strdup(text);
}

Verdict report_verdict(const ReportCase *test)
{
    return test->counts[VERDICT_FAILED]   ? VERDICT_FAILED
           : test->counts[VERDICT_PASSED] ? VERDICT_PASSED
                                          : VERDICT_SKIPPED;
}

GPtrArray *report_explain(const ReportCase *test)
{
    GPtrArray *lines = g_ptr_array_new_with_free_func(g_free);
    for (guint i = 0; i < test->findings->len; i++) {
        const Finding *finding = &g_array_index(test->findings, Finding, i);
        GString *line = g_string_new(NULL);
        if (finding->frame) {
            g_string_append_printf(line, "frame %" PRIu64 ": ", finding->frame);
        }
        if (finding->field) {
            g_string_append_printf(line, "%s: recorded %s, now %s", finding->field, finding->recorded,
                                   finding->actual);
        } else {
            g_string_append(line, finding->text);
        }
        g_ptr_array_add(lines, g_string_free(line, FALSE));
    }
    if (test->more_findings) {
        g_ptr_array_add(lines, g_strdup_printf("and %" PRIu64 " more", test->more_findings));
    }
    return lines;
}

static void print_case(const ReportCase *test)
{
    static const char *const marks[] = {"ok", "FAIL", "skip"};
    Verdict verdict = report_verdict(test);
    if (test->clause) {
        terminal_line("%-4s  %-24s %s", marks[verdict], test->name, test->clause);
    } else {
        terminal_line("%-4s  %s  %s  (%" PRIu64 " of %" PRIu64 ")", marks[verdict], test->subject, test->name,
                      test->counts[verdict],
                      test->counts[VERDICT_PASSED] + test->counts[VERDICT_FAILED] +
                          test->counts[VERDICT_SKIPPED]);
    }
    g_autoptr(GPtrArray) lines = report_explain(test);
    for (guint i = 0; i < lines->len; i++) {
        terminal_line("        %s", (const char *)lines->pdata[i]);
    }
    if (verdict == VERDICT_SKIPPED && test->remark) {
        terminal_line("        %s", test->remark);
    }
}

void report_print(const Report *report, bool all)
{
    for (guint i = 0; i < report->cases->len; i++) {
        if (all || report_verdict(report->cases->pdata[i]) != VERDICT_PASSED) {
            print_case(report->cases->pdata[i]);
        }
    }
    terminal_line("%s: %" PRIu64 " passed, %" PRIu64 " failed, %" PRIu64 " skipped", report->things,
                  report->counts[VERDICT_PASSED], report->counts[VERDICT_FAILED],
                  report->counts[VERDICT_SKIPPED]);
}

static void add_counts(JsonObject *result, const uint64_t counts[VERDICT_COUNT])
{
    for (size_t verdict = 0; verdict < VERDICT_COUNT; verdict++) {
        result_count(result, verdict_names[verdict], counts[verdict]);
    }
}

static void add_if_given(JsonObject *result, const char *key, const char *text)
{
    if (text) {
        result_text(result, key, text);
    }
}

void report_print_json(const Report *report)
{
    g_autoptr(JsonObject) result = json_object_new();
    add_counts(result, report->counts);
    JsonArray *cases = result_list(result, "cases");
    for (guint i = 0; i < report->cases->len; i++) {
        const ReportCase *test = report->cases->pdata[i];
        JsonObject *item = result_item(cases);
        result_text(item, "address", test->subject);
        result_text(item, "name", test->name);
        add_if_given(item, "clause", test->clause);
        result_text(item, "result", verdict_names[report_verdict(test)]);
        add_counts(item, test->counts);
        add_if_given(item, "remark", test->remark);
        JsonArray *findings = result_list(item, "findings");
        for (guint j = 0; j < test->findings->len; j++) {
            const Finding *finding = &g_array_index(test->findings, Finding, j);
            JsonObject *entry = result_item(findings);
            if (finding->frame) {
                result_count(entry, "frame", finding->frame);
            }
            add_if_given(entry, "text", finding->text);
            add_if_given(entry, "field", finding->field);
            add_if_given(entry, "recorded", finding->recorded);
            add_if_given(entry, "actual", finding->actual);
        }
    }
    result_print_json(result);
}
