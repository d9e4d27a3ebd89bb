/* One macrocycle as planned: who sends when, and whether it all fits on the wire. */
#ifndef GENERATOR_COMMANDS_TIMELINE_H
#define GENERATOR_COMMANDS_TIMELINE_H

#include "generator/protocol.h"

/* Sorts the PlannedSlot entries by offset, which the other two need, and adds warnings. */
void timeline_review(const Bench *bench, GArray *slots, GPtrArray *warnings);

void timeline_describe(const Bench *bench, const GArray *slots, JsonArray *list);
void timeline_draw(const Bench *bench, const GArray *slots);

#endif
