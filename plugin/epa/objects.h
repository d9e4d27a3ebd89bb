/* The management objects in Read and Write data, and in their FRT forms. */
#ifndef PLUGIN_EPA_OBJECTS_H
#define PLUGIN_EPA_OBJECTS_H

#include "plugin/epa/frame.h"
#include "wire/epa/objects.h"

void epa_objects_register(const Protocol *protocol);

/* The rows that the frame's subject selects. `rows` is NULL if that is no management object, and `count` is 0
 * for a SubIndex that the object lacks. */
WireLayout epa_objects_selected(const EpaFrame *frame);

void epa_objects_show(const EpaFrame *frame, const WireLayout *selected);

#endif
