/* Who is at each address, as announcements and replies tell. */
#ifndef PLUGIN_EPA_DEVICES_H
#define PLUGIN_EPA_DEVICES_H

#include "plugin/epa/frame.h"

enum { EPA_UNTOLD = -1 };

/* What is known of a device at one moment. It never changes; news makes a new one. Texts are safe to show. */
struct EpaIdentity {
    const Station *station;
    const Station *link;   /* the MAC address of an IP station, or NULL */
    const char *tag;       /* NULL if it has none, or none is known */
    const char *device_id; /* NULL if unknown */
    int status, device_type, redundancy_number, redundancy_state; /* or EPA_UNTOLD */
    bool heard; /* from the capture, not only from the bench file */
};

void epa_devices_register(const Protocol *protocol);
void epa_devices_learn(EpaFrame *frame);
void epa_devices_show(const EpaFrame *frame);

/* Whether the frame was flagged for a duplicate tag, or for a change of state. */
bool epa_devices_saw_duplicate(const EpaFrame *frame);
bool epa_devices_saw_change(const EpaFrame *frame);

#endif
