/* The macrocycle and the publishers' slots, as the capture and the bench file tell them. First pass only. */
#ifndef PLUGIN_EPA_SCHEDULE_H
#define PLUGIN_EPA_SCHEDULE_H

#include "plugin/epa/frame.h"
#include "wire/epa/objects.h"

/* Takes in the schedule and link objects that are read, or written with success. */
void epa_schedule_learn(EpaFrame *frame);

/* The sender's. The macrocycle is 0 if it is unknown or not configured. */
EpaSchedule epa_schedule_of(const EpaFrame *frame);

/* The SendTimeOffset of a publication's link, or WIRE_UNSET_NS. */
int64_t epa_schedule_slot(const EpaFrame *frame);

#endif
