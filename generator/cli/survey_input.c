/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "generator/cli/survey_input.h"

#include "bench/load.h"
#include "generator/cli/protocols.h"
#include "generator/io/signals.h"

bool survey_input_read(SurveyInput *input, const char *const *captures, const char *output_path,
                       GError **error)
{
    if (input->bench_path && !(input->bench = bench_load(input->bench_path, BENCH_WITHOUT_FILES, error))) {
        return false;
    }
    input->index = input->bench ? bench_index_new(input->bench) : NULL;
    input->timeline = timeline_open(
        captures,
        &(TimelineSetup){
            .reading = {.filter = input->filter, .rewindable = output_path != NULL, .hurries = true}},
        error);
    if (!input->timeline || (output_path && !(input->output = output_file_open(output_path, error)))) {
        return false;
    }
    signals_catch();
    input->survey = survey_run(&(SurveySetup){.timeline = input->timeline,
                                              .protocols = cli_survey_protocols(),
                                              .bench = input->index,
                                              .wants_variables = output_path != NULL},
                               error);
    if (!input->survey) {
        return false;
    }
    timeline_note_losses(input->timeline);
    input->report = findings_gather(input->survey);
    return true;
}

void survey_input_clear(SurveyInput *input)
{
    findings_free(input->report);
    survey_free(input->survey);
    output_file_free(input->output);
    timeline_free(input->timeline);
    bench_index_free(input->index);
    bench_free(input->bench);
}
