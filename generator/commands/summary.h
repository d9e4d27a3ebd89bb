/* What a run has done: a status line while it goes, and a summary at its end. */
#ifndef GENERATOR_COMMANDS_SUMMARY_H
#define GENERATOR_COMMANDS_SUMMARY_H

#include "generator/run/runner.h"

void summary_show_status(const Runner *runner);
void summary_print(const Runner *runner, bool json);

#endif
