/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/publisher_stats.h"

#include <epan/stats_tree_priv.h>

#include "bench/model.h"

enum { MOST_COUNTED = 1000000 }; /* at once, since the tree counts in an int */

/* A tree gets no call at the end of a capture, so silent cycles are counted as they pass, and taken back if
 * the publisher returns. */
typedef struct {
    char *key; /* the node's first name, under which the tree finds it */
    const char *name;
    int node;
    const Period *period; /* it has seen the frames that the tree's filter hides, too */
    int64_t period_ns;
    int64_t look_ns; /* when it may next have lost a cycle */
    int silent;      /* the cycles counted since its last frame */
    int64_t missed;  /* in gaps that have ended */
    GSequenceIter *place;
} Row;

typedef struct {
    const char *heading;
    int top;
    GHashTable *rows;   /* by publisher */
    GSequence *by_look; /* the same */
    GPtrArray *former_names;
} Rows;

static GHashTable *rows_by_tree;

static void free_row(void *self)
{
    g_free(((Row *)self)->key);
    g_free(self);
}

static void free_rows(void *self)
{
    Rows *rows = self;
    g_sequence_free(rows->by_look);
    g_hash_table_unref(rows->rows);
    g_ptr_array_unref(rows->former_names);
    g_free(rows);
}

void publisher_stats_begin(stats_tree *tree, const char *heading)
{
    if (!rows_by_tree) {
        rows_by_tree = g_hash_table_new_full(NULL, NULL, NULL, free_rows);
    }
    stats_add_heading(tree, heading);
    Rows *rows = g_new(Rows, 1);
    *rows = (Rows){heading, increase_stat_node(tree, heading, 0, true, 0),
                   g_hash_table_new_full(NULL, NULL, NULL, free_row), g_sequence_new(NULL),
                   g_ptr_array_new_with_free_func(g_free)};
    g_hash_table_insert(rows_by_tree, tree, rows);
}

void publisher_stats_end(stats_tree *tree)
{
    if (rows_by_tree) {
        g_hash_table_remove(rows_by_tree, tree);
    }
}

const char *publisher_stats_name(const Publisher *publisher, const char *sender)
{
    g_autoptr(GString) name = g_string_new(sender);
    if (publisher->destination->address.kind != HOST_UNKNOWN) {
        g_string_append_printf(name, " to %s", host_text(publisher->destination->first).text);
    }
    if (publisher->named_by_ports) {
        g_string_append_printf(name, ", port %u to %u", publisher->source_port, publisher->destination_port);
    }
    return arena_copy(journal_arena(), name->str, name->len + 1);
}

/* A sender's count is the cycles that were due, so the Percent column of "Missed" is the loss. */
static void count_cycles(stats_tree *tree, const Rows *rows, Row *row, int received, int missed)
{
    increase_stat_node(tree, rows->heading, 0, true, received + missed);
    row->node = increase_stat_node(tree, row->key, rows->top, true, received + missed);
    increase_stat_node(tree, "Received", row->node, false, received);
    increase_stat_node(tree, "Missed", row->node, false, missed);
}

/* A device mostly publishes before it tells its tag. The tree's index keeps pointing to the former name. */
static void rename_node(stats_tree *tree, Rows *rows, Row *row, const char *name)
{
    stat_node *node = tree->parents->pdata[row->node];
    g_ptr_array_add(rows->former_names, node->name);
    node->name = g_strdup(name);
    row->name = name;
}

static int compare_rows(const void *a, const void *b, void *unused G_GNUC_UNUSED)
{
    int64_t left = ((const Row *)a)->look_ns;
    int64_t right = ((const Row *)b)->look_ns;
    return (left > right) - (left < right);
}

static void add_microseconds(stats_tree *tree, int parent, const char *name, int64_t ns)
{
    avg_stat_node_add_value_float(tree, name, parent, false, (float)((double)ns / NS_PER_US));
}

static void await_next(Rows *rows, Row *row, int64_t now_ns, const Publication *publication)
{
    row->period_ns = publication->step.repeat                          ? row->period_ns
                     : period_mean_ns(&publication->publisher->period) ? publication->step.period_ns
                                                                       : 0;
    if (!row->place && row->period_ns) {
        row->look_ns = now_ns;
        row->place = g_sequence_insert_sorted(rows->by_look, row, compare_rows, NULL);
    }
}

int publisher_stats_count(stats_tree *tree, const packet_info *pinfo, const Publication *publication)
{
    const PeriodStep *step = &publication->step;
    const char *name = publication->publisher->name;
    Rows *rows = g_hash_table_lookup(rows_by_tree, tree);
    Row *row = g_hash_table_lookup(rows->rows, publication->publisher);
    if (!row) {
        row = g_new(Row, 1);
        *row = (Row){.key = g_strdup(name), .name = name, .period = &publication->publisher->period};
        g_hash_table_insert(rows->rows, publication->publisher, row);
    }
    /* A filter may have hidden the gap. */
    int missed = step->was_wrong  ? -(int)MIN(row->missed, INT_MAX / 2)
                 : step->makes_up ? -(row->missed > 0)
                                  : (int)MIN(step->missed, MOST_COUNTED);
    row->missed += missed;
    count_cycles(tree, rows, row, !step->repeat, missed - row->silent);
    row->silent = 0;
    await_next(rows, row, journal_time_ns(pinfo), publication);
    if (row->name != name) {
        rename_node(tree, rows, row, name);
    }
    if (step->coarse) {
        tick_stat_node(tree, "Time stamps too coarse to tell", row->node, false);
    } else if (step->repeat) {
        tick_stat_node(tree, "Duplicates", row->node, false);
    } else if (step->makes_up) {
        tick_stat_node(tree, "Held up", row->node, false);
    } else if (step->period_ns) {
        add_microseconds(tree, row->node, "Period (us)", step->interval_ns / ((int64_t)step->missed + 1));
        add_microseconds(tree, row->node, "Jitter (us)", ABS(step->jitter_ns));
    }
    return row->node;
}

void publisher_stats_advance(stats_tree *tree, const packet_info *pinfo)
{
    Rows *rows = g_hash_table_lookup(rows_by_tree, tree);
    int64_t now_ns = journal_time_ns(pinfo);
    while (!g_sequence_is_empty(rows->by_look)) {
        Row *row = g_sequence_get(g_sequence_get_begin_iter(rows->by_look));
        if (row->look_ns > now_ns) {
            return;
        }
        int64_t lost = diagnosis_cycles_lost(now_ns - row->period->last_ns, row->period_ns);
        int silent = (int)CLAMP(lost, row->silent, MOST_COUNTED);
        count_cycles(tree, rows, row, 0, silent - row->silent);
        row->silent = silent;
        if (!row->period_ns || row->period_ns > BENCH_MAX_MACROCYCLE_NS || silent == MOST_COUNTED) {
            g_sequence_remove(g_steal_pointer(&row->place));
        } else {
            row->look_ns = MAX(
                row->period->last_ns + (MAX(lost, 2) + 1) * row->period_ns + row->period_ns / 2, now_ns + 1);
            g_sequence_sort_changed(row->place, compare_rows, NULL);
        }
    }
}
