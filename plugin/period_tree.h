/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shows a publisher's period, jitter and missed cycles. */
#ifndef PLUGIN_PERIOD_TREE_H
#define PLUGIN_PERIOD_TREE_H

#include "analysis/publishers.h"
#include "plugin/context.h"

void period_tree_register(const Protocol *protocol);
void period_tree_show(const DissectionContext *context, const Publication *publication);

/* What only the whole capture shows. `tag` is the sender's, or NULL. `flagged_late` says that a schedule has
 * shown it to be late already. */
void period_tree_show_verdict(const DissectionContext *context, const Publication *publication,
                              const char *tag, bool flagged_late);
/* For any message, since a device that does not publish may stop too. */
void period_tree_show_silence(const DissectionContext *context, const Host *sender, const char *tag);
void period_tree_flag_late(const DissectionContext *context, proto_item *item);

#endif
