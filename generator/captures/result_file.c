#include "generator/captures/result_file.h"

#include <sys/stat.h>

static bool is_same_file(const char *output, const char *input)
{
    struct stat ours;
    struct stat theirs;
    return input && strcmp(output, "-") != 0 && stat(output, &ours) == 0 &&
           stat(strcmp(input, "-") == 0 ? "/dev/stdin" : input, &theirs) == 0 &&
           ours.st_dev == theirs.st_dev && ours.st_ino == theirs.st_ino;
}

OutputFile *result_file_open(const char *path, const char *capture, const char *bench, GError **error)
{
    if (is_same_file(path, capture) || is_same_file(path, bench)) {
        fail(error, EXIT_BAD_INPUT, "%s: this is an input, and would be overwritten", path);
        return NULL;
    }
    return output_file_open(path, error);
}

bool result_file_finish(OutputFile *file, const GString *text, GError **error)
{
    output_file_write(file, (WireOctets){(const uint8_t *)text->str, text->len});
    return output_file_commit(file, error);
}

ExitStatus result_file_report(const Report *report, OutputFile *junit, bool json, bool all, GError **error)
{
    if (json) {
        report_print_json(report);
    } else {
        report_print(report, all);
    }
    g_autoptr(GString) xml = junit ? report_junit(report) : NULL;
    if (junit && !result_file_finish(junit, xml, error)) {
        return EXIT_IO;
    }
    return report->counts[VERDICT_FAILED] ? EXIT_REFUSED : EXIT_DONE;
}
