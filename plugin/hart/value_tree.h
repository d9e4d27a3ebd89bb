/* The rows of HART's layouts as a tree, with their bit fields taken apart. */
#ifndef PLUGIN_HART_VALUE_TREE_H
#define PLUGIN_HART_VALUE_TREE_H

#include "plugin/hart/sighting.h"

void hart_value_tree_register(const Protocol *protocol);

/* Shows the rows that fit, and returns their size. */
size_t hart_show_part(const HartSighting *sighting, const View *view, const WireLayout *layout,
                      WireOctets octets);
void hart_show_octet(const HartSighting *sighting, const View *view, HartFieldId field, const uint8_t *at);

#endif
