/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "bench/document.h"

#include <yaml.h>

#include "bench/limits.h"
#include "bench/source_text.h"
#include "wire/error.h"
#include "wire/keywords.h"

typedef struct {
    yaml_parser_t yaml;
    yaml_event_t event;
    const char *text;
    BenchDocument *document;
    GHashTable *anchors;
    size_t weight;
    int line;
    GError **error;
} Parser;

/* A collection whose end has not come yet. */
typedef struct {
    BenchNode *node;
    GPtrArray *items;
    char *anchor;
    size_t weight_before;
} Open;

static void *keep(Parser *parser, void *memory)
{
    g_ptr_array_add(parser->document->memory, memory);
    return memory;
}

static bool line_is_indented_with_tab(const char *text, int line)
{
    for (; line > 1 && (text = strchr(text, '\n')); line--) {
        text++;
    }
    return text && text[strspn(text, " -")] == '\t';
}

static bool fail_syntax(Parser *parser)
{
    const yaml_parser_t *yaml = &parser->yaml;
    parser->line = (int)yaml->problem_mark.line + 1;
    if (line_is_indented_with_tab(parser->text, parser->line)) {
        return wire_fail(parser->error, "this line is indented with a tab; YAML needs spaces");
    }
    const char *problem = yaml->problem ? yaml->problem : "out of memory";
    if (yaml->context) {
        return wire_fail(parser->error, "bad YAML: %s, %s that starts on line %zu", problem, yaml->context,
                         yaml->context_mark.line + 1);
    }
    return wire_fail(parser->error, "bad YAML: %s; check the indentation, and quote text that holds ': '",
                     problem);
}

static bool next_event(Parser *parser)
{
    yaml_event_delete(&parser->event);
    if (!yaml_parser_parse(&parser->yaml, &parser->event)) {
        return fail_syntax(parser);
    }
    parser->line = (int)parser->event.start_mark.line + 1;
    return true;
}

static bool add_weight(Parser *parser, size_t weight)
{
    parser->weight += weight;
    return parser->weight <= BENCH_MAX_NODES ||
           wire_fail(parser->error,
                     "the bench has more than the limit of %d values, with its aliases expanded",
                     BENCH_MAX_NODES);
}

static BenchNode *new_node(Parser *parser, BenchNodeKind kind)
{
    BenchNode *node = keep(parser, g_new(BenchNode, 1));
    *node = (BenchNode){.kind = kind, .line = parser->line, .weight = 1};
    return node;
}

static void set_anchor(Parser *parser, const void *anchor, BenchNode *node)
{
    if (anchor) {
        g_hash_table_insert(parser->anchors, g_strdup(anchor), node);
    }
}

static const BenchNode *take_scalar(Parser *parser)
{
    const char *text = (const char *)parser->event.data.scalar.value;
    size_t length = parser->event.data.scalar.length;
    if (strlen(text) != length || strstr(text, BENCH_UNREADABLE)) {
        wire_fail(parser->error, "a control character, or text that is not UTF-8, stands outside a comment; "
                                 "save the file as UTF-8");
        return NULL;
    }
    bool empty = !*text && parser->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    BenchNode *node = new_node(parser, empty ? BENCH_EMPTY : BENCH_SCALAR);
    node->text = keep(parser, g_strdup(text));
    /* Long text weighs more, or aliases to it would cost time without limit. */
    node->weight += length / 64;
    set_anchor(parser, parser->event.data.scalar.anchor, node);
    return add_weight(parser, node->weight) ? node : NULL;
}

static const BenchNode *take_alias(Parser *parser)
{
    const char *name = (const char *)parser->event.data.alias.anchor;
    const BenchNode *node = g_hash_table_lookup(parser->anchors, name);
    if (!node) {
        wire_fail(parser->error, "the alias *%s has no complete anchor &%s before it", name, name);
        return NULL;
    }
    return add_weight(parser, node->weight) ? node : NULL;
}

static const BenchNode *find_key(const GPtrArray *pairs, const char *key)
{
    for (guint i = 0; i < pairs->len; i += 2) {
        const BenchNode *other = pairs->pdata[i];
        if (wire_keyword_equal(other->text, key)) {
            return other;
        }
    }
    return NULL;
}

static bool add_pair(Parser *parser, GPtrArray *pairs, const BenchNode *key, const BenchNode *value)
{
    g_ptr_array_add(pairs, (BenchNode *)key);
    g_ptr_array_add(pairs, (BenchNode *)value);
    return pairs->len / 2 <= BENCH_MAX_KEYS ||
           wire_fail(parser->error, "a mapping has more than the limit of %d keys", BENCH_MAX_KEYS);
}

static bool merge(Parser *parser, GPtrArray *pairs, const BenchNode *value)
{
    const BenchNode *const *sources = value->kind == BENCH_LIST ? value->items : &value;
    for (size_t i = 0; i < (value->kind == BENCH_LIST ? value->count : 1); i++) {
        if (sources[i]->kind != BENCH_MAPPING) {
            return wire_fail(parser->error, "<< merges a mapping or a list of mappings");
        }
        for (size_t j = 0; j < sources[i]->count; j++) {
            const BenchNode *const *pair = &sources[i]->items[2 * j];
            if (!find_key(pairs, pair[0]->text) && !add_pair(parser, pairs, pair[0], pair[1])) {
                return false;
            }
        }
    }
    return true;
}

/* The mapping's own keys come first, so they win over merged ones. */
static bool resolve_pairs(Parser *parser, const GPtrArray *written, GPtrArray *pairs)
{
    for (int merging = 0; merging <= 1; merging++) {
        for (guint i = 0; i + 1 < written->len; i += 2) {
            const BenchNode *key = written->pdata[i];
            const BenchNode *value = written->pdata[i + 1];
            parser->line = key->line;
            if (key->kind != BENCH_SCALAR) {
                return wire_fail(parser->error, "a key must be a word");
            }
            if ((strcmp(key->text, "<<") == 0) != merging) {
                continue;
            }
            if (value->kind == BENCH_EMPTY && g_ascii_isdigit(*key->text)) {
                return wire_fail(parser->error, "a decimal comma stands before '%s'; write 1.5, not 1,5",
                                 key->text);
            }
            const BenchNode *earlier = merging ? NULL : find_key(pairs, key->text);
            if (earlier) {
                return wire_fail(parser->error, "duplicate key '%s' (first on line %d)", key->text,
                                 earlier->line);
            }
            if (merging ? !merge(parser, pairs, value) : !add_pair(parser, pairs, key, value)) {
                return false;
            }
        }
    }
    return true;
}

static const BenchNode *close_collection(Parser *parser, const Open *open)
{
    BenchNode *node = open->node;
    g_autoptr(GPtrArray) pairs = g_ptr_array_new();
    if (node->kind == BENCH_MAPPING && !resolve_pairs(parser, open->items, pairs)) {
        return NULL;
    }
    const GPtrArray *items = node->kind == BENCH_MAPPING ? pairs : open->items;
    node->items = keep(parser, g_memdup2(items->pdata, items->len * sizeof(gpointer)));
    node->count = node->kind == BENCH_MAPPING ? items->len / 2 : items->len;
    node->weight = parser->weight - open->weight_before;
    set_anchor(parser, open->anchor, node);
    return node;
}

static void clear_open(void *open)
{
    g_ptr_array_unref(((Open *)open)->items);
    g_free(((Open *)open)->anchor);
}

static bool open_collection(Parser *parser, GArray *stack)
{
    if (stack->len == BENCH_MAX_NESTING) {
        return wire_fail(parser->error, "the bench nests deeper than the limit of %d levels",
                         BENCH_MAX_NESTING);
    }
    bool list = parser->event.type == YAML_SEQUENCE_START_EVENT;
    const yaml_char_t *anchor =
        list ? parser->event.data.sequence_start.anchor : parser->event.data.mapping_start.anchor;
    Open open = {.node = new_node(parser, list ? BENCH_LIST : BENCH_MAPPING),
                 .items = g_ptr_array_new(),
                 .anchor = g_strdup((const char *)anchor),
                 .weight_before = parser->weight};
    g_array_append_val(stack, open);
    return add_weight(parser, 1);
}

static bool place(Parser *parser, GArray *stack, const BenchNode *node)
{
    if (!node) {
        return false;
    }
    if (stack->len > 0) {
        g_ptr_array_add(g_array_index(stack, Open, stack->len - 1).items, (BenchNode *)node);
    } else if (!parser->document->root) {
        parser->document->root = node;
    } else if (node->kind != BENCH_EMPTY) {
        parser->line = node->line;
        return wire_fail(parser->error, "a second YAML document starts here; a bench is one");
    }
    return true;
}

static bool parse_stream(Parser *parser)
{
    g_autoptr(GArray) stack = g_array_new(FALSE, FALSE, sizeof(Open));
    g_array_set_clear_func(stack, clear_open);
    bool going = true;
    while (going && next_event(parser)) {
        const BenchNode *closed = NULL;
        switch (parser->event.type) {
        case YAML_STREAM_END_EVENT:
            return true;
        case YAML_SCALAR_EVENT:
            going = place(parser, stack, take_scalar(parser));
            break;
        case YAML_ALIAS_EVENT:
            going = place(parser, stack, take_alias(parser));
            break;
        case YAML_SEQUENCE_START_EVENT:
        case YAML_MAPPING_START_EVENT:
            going = open_collection(parser, stack);
            break;
        case YAML_SEQUENCE_END_EVENT:
        case YAML_MAPPING_END_EVENT:
            closed = close_collection(parser, &g_array_index(stack, Open, stack->len - 1));
            g_array_set_size(stack, stack->len - 1);
            going = place(parser, stack, closed);
            break;
        default:
            break;
        }
    }
    return false;
}

/* libyaml compares each directive with all before it, and a bench needs none. */
static bool check_directives(const char *text, int *line, GError **error)
{
    int count = 0;
    for (*line = 1; *text; text++) {
        *line += *text == '\n';
        if (*text == '\n' && text[1] == '%' && ++count > BENCH_MAX_DIRECTIVES) {
            return wire_fail(error, "more lines start with %% than the limit of %d YAML directives",
                             BENCH_MAX_DIRECTIVES);
        }
    }
    return true;
}

BenchDocument *bench_document_parse(const char *text, int *line, GError **error)
{
    if (!check_directives(text, line, error)) {
        return NULL;
    }
    g_autoptr(BenchDocument) document = g_new0(BenchDocument, 1);
    document->memory = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GHashTable) anchors = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    Parser parser = {.text = text, .document = document, .anchors = anchors, .line = 1, .error = error};
    yaml_parser_initialize(&parser.yaml);
    yaml_parser_set_input_string(&parser.yaml, (const unsigned char *)text, strlen(text));
    bool parsed = parse_stream(&parser);
    yaml_event_delete(&parser.event);
    yaml_parser_delete(&parser.yaml);
    *line = parser.line;
    if (parsed && !document->root) {
        parser.line = 1;
        document->root = new_node(&parser, BENCH_EMPTY);
    }
    return parsed ? g_steal_pointer(&document) : NULL;
}

void bench_document_free(BenchDocument *document)
{
    if (document) {
        g_ptr_array_unref(document->memory);
        g_free(document);
    }
}

const BenchNode *bench_child(const BenchNode *map, const char *key)
{
    for (size_t i = 0; map && map->kind == BENCH_MAPPING && i < map->count; i++) {
        if (wire_keyword_equal(map->items[2 * i]->text, key)) {
            const BenchNode *value = map->items[2 * i + 1];
            return value->kind == BENCH_EMPTY ? NULL : value;
        }
    }
    return NULL;
}

static void write_scalar(const char *text, GString *out)
{
    if (g_ascii_isalnum(*text) && !text[strspn(text, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "._-")]) {
        g_string_append(out, text);
        return;
    }
    g_string_append_c(out, '"');
    for (; *text; text = g_utf8_next_char(text)) {
        gunichar character = g_utf8_get_char(text);
        if (character == '"' || character == '\\' || character == 0xA0 || !g_unichar_isprint(character) ||
            character == 0x2028 || character == 0x2029) {
            g_string_append_printf(out, "\\U%08X", character);
        } else {
            g_string_append_unichar(out, character);
        }
    }
    g_string_append_c(out, '"');
}

void bench_node_write(const BenchNode *node, GString *out)
{
    bool list = node->kind == BENCH_LIST;
    if (node->kind == BENCH_SCALAR) {
        write_scalar(node->text, out);
    } else if (node->kind != BENCH_EMPTY) {
        g_string_append_c(out, list ? '[' : '{');
        for (size_t i = 0; i < (list ? node->count : 2 * node->count); i++) {
            g_string_append(out, !list && i % 2 ? ": " : i ? "," : "");
            /* In brackets, only a mapping's value may be left out. */
            g_string_append(out,
                            node->items[i]->kind == BENCH_EMPTY && (list || i % 2 == 0) ? "!!null " : "");
            bench_node_write(node->items[i], out);
        }
        g_string_append_c(out, list ? ']' : '}');
    }
}
