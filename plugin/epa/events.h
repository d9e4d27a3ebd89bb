/* Links event reports to their acknowledgements. */
#ifndef PLUGIN_EPA_EVENTS_H
#define PLUGIN_EPA_EVENTS_H

#include "plugin/epa/frame.h"

void epa_events_register(const Protocol *protocol);

/* For EventReport and AcknowledgeEventReport. */
void epa_events_learn(EpaFrame *frame);
void epa_events_show(const EpaFrame *frame);

#endif
