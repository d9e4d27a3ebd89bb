/* The Protocol and Info columns. */
#ifndef PLUGIN_HART_SUMMARY_H
#define PLUGIN_HART_SUMMARY_H

#include "plugin/hart/sighting.h"

/* Between these two, a message is summarised as a whole, or command by command. */
void hart_summary_begin(const HartSighting *sighting);
void hart_summary_end(const HartSighting *sighting);

void hart_summarise_message(const HartSighting *sighting);
void hart_summarise_command(const HartSighting *sighting, const HartEntry *entry, bool answers);

#endif
