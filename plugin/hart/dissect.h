/* One HART-IP message: its header, its frame or Direct PDU, and its place among the others. */
#ifndef PLUGIN_HART_DISSECT_H
#define PLUGIN_HART_DISSECT_H

#include "plugin/view.h"
#include "wire/hart/message.h"

void hart_dissect_register(const Protocol *protocol);

/* `octets` are the view's own. `below_stock` says that hart_ip has shown the header and the frame's outline,
 * so that ours need only be there for filters. */
void hart_dissect_message(const View *view, WireOctets octets, bool below_stock);

#endif
