#include "wire/text.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>

GQuark wire_error_quark(void)
{
    return g_quark_from_static_string("wire-error");
}

bool wire_fail(GError **error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_propagate_error(error, g_error_new_valist(WIRE_ERROR, 0, format, arguments));
    va_end(arguments);
    return false;
}

static bool fail_number(const char *text, const char *wanted, GError **error)
{
    const char *comma = strchr(text, ',');
    if (comma && comma > text && g_ascii_isdigit(comma[-1]) && g_ascii_isdigit(comma[1])) {
        return wire_fail(error, "'%s' has a decimal comma or a thousands separator; write 1.5 and 1000",
                         text);
    }
    return wire_fail(error, "'%s' is not %s", text, wanted);
}

typedef struct {
    uint64_t magnitude;
    bool negative;
    bool overflow;
} Integer;

/* A leading zero does not mean octal: people pad numbers to align them. */
static bool parse_integer(const char *text, Integer *integer, GError **error)
{
    const char *digits = text + (*text == '-' || *text == '+');
    bool hexadecimal = g_ascii_strncasecmp(digits, "0x", 2) == 0;
    digits += hexadecimal ? 2 : 0;
    if (!*digits || digits[strspn(digits, hexadecimal ? "0123456789abcdefABCDEF" : "0123456789")]) {
        return fail_number(text, "a whole number", error);
    }
    errno = 0;
    integer->magnitude = g_ascii_strtoull(digits, NULL, hexadecimal ? 16 : 10);
    integer->overflow = errno == ERANGE;
    integer->negative = *text == '-' && integer->magnitude != 0;
    return true;
}

bool wire_parse_unsigned(const char *text, uint64_t min, uint64_t max, uint64_t *value, GError **error)
{
    Integer integer = {0};
    if (!parse_integer(text, &integer, error)) {
        return false;
    }
    if (integer.overflow || integer.negative || integer.magnitude < min || integer.magnitude > max) {
        return wire_fail(error, "%s is out of range (%" PRIu64 " to %" PRIu64 ")", text, min, max);
    }
    *value = integer.magnitude;
    return true;
}

bool wire_parse_signed(const char *text, int64_t min, int64_t max, int64_t *value, GError **error)
{
    Integer integer = {0};
    if (!parse_integer(text, &integer, error)) {
        return false;
    }
    int64_t number = (int64_t)(integer.negative ? 0 - integer.magnitude : integer.magnitude);
    if (integer.overflow || (number < 0) != integer.negative || number < min || number > max) {
        return wire_fail(error, "%s is out of range (%" PRId64 " to %" PRId64 ")", text, min, max);
    }
    *value = number;
    return true;
}

bool wire_parse_real(const char *text, double *value, GError **error)
{
    /* YAML spells the special values .nan and .inf. */
    const char *after_sign = text + (*text == '-' || *text == '+');
    bool dotted_word = after_sign[0] == '.' && g_ascii_isalpha(after_sign[1]);
    const char *start = dotted_word ? after_sign + 1 : text;
    char *end = NULL;
    double number = g_ascii_strtod(start, &end);
    if (end == start || *end) {
        return fail_number(text, "a number", error);
    }
    if (errno == ERANGE && isinf(number)) {
        return wire_fail(error, "%s is out of range", text);
    }
    *value = dotted_word && *text == '-' ? -number : number;
    return true;
}

bool wire_parse_boolean(const char *text, bool *value, GError **error)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++) {
        if (wire_keyword_equal(text, words[i])) {
            *value = i % 2 == 1;
            return true;
        }
    }
    return wire_fail(error, "'%s' is not true or false", text);
}

static int64_t duration_unit_ns(const char *unit)
{
    static const struct {
        const char *name;
        int64_t ns;
    } units[] = {
        {"ns", 1},
        {"us", NS_PER_US},
        {"\u00B5s", NS_PER_US},
        {"\u03BCs", NS_PER_US},
        {"ms", NS_PER_MS},
        {"s", NS_PER_S},
        {"sec", NS_PER_S},
        {"min", 60 * NS_PER_S},
        {"h", 3600 * NS_PER_S},
        {"d", 86400 * NS_PER_S},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(units); i++) {
        if (g_ascii_strcasecmp(unit, units[i].name) == 0) {
            return units[i].ns;
        }
    }
    return 0;
}

/* Word processors put a no-break space between a number and its unit. */
static const char *skip_spaces(const char *text)
{
    while (*text && g_unichar_isspace(g_utf8_get_char_validated(text, -1))) {
        text = g_utf8_next_char(text);
    }
    return text;
}

bool wire_parse_duration(const char *text, int64_t *duration_ns, GError **error)
{
    const char *whole = text + (*text == '-' || *text == '+');
    size_t whole_digits = strspn(whole, "0123456789");
    const char *fraction = whole + whole_digits + (whole[whole_digits] == '.');
    size_t fraction_digits = strspn(fraction, "0123456789");
    const char *unit = skip_spaces(fraction + fraction_digits);
    if (whole_digits + fraction_digits > 0 && !*unit) {
        return wire_fail(error, "the duration '%s' has no unit; add ns, us, ms, s, min, h or d", text);
    }
    int64_t place_ns = duration_unit_ns(unit);
    if (whole_digits + fraction_digits == 0 || place_ns == 0) {
        return fail_number(text, "a duration such as 10ms (units: ns, us, ms, s, min, h, d)", error);
    }

    int64_t total_ns = 0;
    bool overflow = false;
    for (size_t i = 0; i < whole_digits; i++) {
        overflow |= __builtin_mul_overflow(total_ns, 10, &total_ns);
        overflow |= __builtin_add_overflow(total_ns, (whole[i] - '0') * place_ns, &total_ns);
    }
    for (size_t i = 0; i < fraction_digits; i++) {
        if (place_ns % 10 != 0 && fraction[i] != '0') {
            return wire_fail(error, "the duration '%s' is finer than a nanosecond", text);
        }
        place_ns = place_ns % 10 == 0 ? place_ns / 10 : 1;
        overflow |= __builtin_add_overflow(total_ns, (fraction[i] - '0') * place_ns, &total_ns);
    }
    if (overflow) {
        return wire_fail(error, "the duration '%s' is out of range", text);
    }
    *duration_ns = *text == '-' ? -total_ns : total_ns;
    return true;
}

bool wire_parse_date(const char *text, int64_t *unix_ns, GError **error)
{
    g_autoptr(GTimeZone) utc = g_time_zone_new_utc();
    g_autofree char *whole = g_strconcat(text, strpbrk(text, "Tt ") ? "" : "T00:00:00", NULL);
    /* GLib stops at microseconds, so the fraction is read apart. */
    int64_t fraction_ns = 0;
    char *point = strchr(whole, '.');
    if (point) {
        const char *digit = point + 1;
        for (int64_t place_ns = NS_PER_S / 10; g_ascii_isdigit(*digit); digit++, place_ns /= 10) {
            fraction_ns += (*digit - '0') * place_ns;
        }
        memmove(point, digit, strlen(digit) + 1);
    }
    g_autoptr(GDateTime) date =
        g_utf8_validate(whole, -1, NULL) ? g_date_time_new_from_iso8601(whole, utc) : NULL;
    if (!date) {
        return wire_fail(error, "'%s' is not a date such as 2024-03-31T12:00:00Z", text);
    }
    if (g_date_time_get_year(date) < 1700 || g_date_time_get_year(date) > 2250) {
        return wire_fail(error, "%s is out of range (the years 1700 to 2250)", text);
    }
    *unix_ns = g_date_time_to_unix(date) * NS_PER_S + fraction_ns;
    return true;
}

bool wire_parse_ip(const char *text, uint32_t *ip, GError **error)
{
    /* Not inet_pton, which refuses the zero-padded form that address plans use. */
    g_auto(GStrv) parts = g_strsplit(text, ".", 5);
    bool valid = g_strv_length(parts) == 4;
    uint32_t address = 0;
    for (size_t i = 0; valid && i < 4; i++) {
        guint64 part = 0;
        valid = g_ascii_string_to_unsigned(parts[i], 10, 0, UINT8_MAX, &part, NULL);
        address = address << 8 | (uint32_t)part;
    }
    if (!valid) {
        return wire_fail(error, "'%s' is not an IPv4 address such as 192.0.2.11", text);
    }
    *ip = address;
    return true;
}

bool wire_parse_mac(const char *text, WireMac *mac, GError **error)
{
    g_autofree char *pairs = g_strdelimit(g_strdup(text), ".", ':');
    g_autoptr(GByteArray) octets = g_byte_array_new();
    bool dotted = strchr(text, '.') != NULL;
    if (!wire_parse_hex(pairs, octets, NULL) || octets->len != WIRE_MAC_SIZE ||
        (dotted && (strlen(text) != 14 || text[4] != '.' || text[9] != '.'))) {
        return wire_fail(error, "'%s' is not a MAC address such as 02:00:00:00:00:11", text);
    }
    *mac = wire_get_be(octets->data, WIRE_MAC_SIZE);
    return true;
}

bool wire_parse_hex(const char *text, GByteArray *octets, GError **error)
{
    const char *at = text + (g_ascii_strncasecmp(text, "0x", 2) == 0 ? 2 : 0);
    while (*(at += strspn(at, " :-\n"))) {
        if (!g_ascii_isxdigit(at[0]) || !g_ascii_isxdigit(at[1])) {
            return wire_fail(error, "'%.60s' is not pairs of hexadecimal digits such as 01 a0 ff", text);
        }
        uint8_t octet = (uint8_t)(g_ascii_xdigit_value(at[0]) << 4 | g_ascii_xdigit_value(at[1]));
        g_byte_array_append(octets, &octet, 1);
        at += 2;
    }
    return true;
}

WireText wire_ip_text(uint32_t ip)
{
    WireText out;
    g_snprintf(out.text, sizeof out.text, "%u.%u.%u.%u", ip >> 24, ip >> 16 & 0xFF, ip >> 8 & 0xFF,
               ip & 0xFF);
    return out;
}

WireText wire_mac_text(WireMac mac)
{
    uint8_t pair[WIRE_MAC_SIZE];
    wire_put_be(pair, sizeof pair, mac);
    WireText out;
    g_snprintf(out.text, sizeof out.text, "%02x:%02x:%02x:%02x:%02x:%02x", pair[0], pair[1], pair[2], pair[3],
               pair[4], pair[5]);
    return out;
}

/* Appends `part` of `unit`, a power of ten, as decimals without trailing zeros; then the suffix. */
static void append_decimals(WireText *out, uint64_t part, uint64_t unit, const char *suffix)
{
    char *end = out->text + strlen(out->text);
    if (part) {
        *end++ = '.';
    }
    for (; part && unit > 1; part %= unit) {
        unit /= 10;
        *end++ = (char)('0' + part / unit);
    }
    g_strlcpy(end, suffix, sizeof out->text - (size_t)(end - out->text));
}

WireText wire_duration_text(int64_t duration_ns)
{
    if (duration_ns == WIRE_UNSET_NS) {
        return (WireText){"unset"};
    }
    static const char *const units[] = {"s", "ms", "us", "ns"};
    uint64_t magnitude = (uint64_t)ABS(duration_ns);
    uint64_t unit_ns = NS_PER_S;
    size_t unit = 0;
    while (magnitude != 0 && magnitude < unit_ns && unit + 1 < G_N_ELEMENTS(units)) {
        unit_ns /= 1000;
        unit++;
    }
    WireText out;
    g_snprintf(out.text, sizeof out.text, "%s%" PRIu64, duration_ns < 0 ? "-" : "", magnitude / unit_ns);
    append_decimals(&out, magnitude % unit_ns, unit_ns, units[unit]);
    return out;
}

WireText wire_date_text(int64_t unix_ns)
{
    int64_t part_ns = (unix_ns % NS_PER_S + NS_PER_S) % NS_PER_S;
    g_autoptr(GDateTime) date = g_date_time_new_from_unix_utc(unix_ns / NS_PER_S - (unix_ns % NS_PER_S < 0));
    g_autofree char *seconds = g_date_time_format(date, "%Y-%m-%dT%H:%M:%S");
    WireText out;
    g_strlcpy(out.text, seconds, sizeof out.text);
    append_decimals(&out, (uint64_t)part_ns, NS_PER_S, "Z");
    return out;
}

WireText wire_real_text(double value, bool single_precision)
{
    if (isnan(value)) {
        return (WireText){"nan"};
    }
    WireText out;
    /* %g drops trailing zeros, so starting at six digits still gives the short forms. */
    for (int digits = 6; digits <= 17; digits++) {
        char format[8];
        g_snprintf(format, sizeof format, "%%.%dg", digits);
        g_ascii_formatd(out.text, sizeof out.text, format, value);
        double again = g_ascii_strtod(out.text, NULL);
        if (single_precision ? (float)again == (float)value : again == value) {
            break;
        }
    }
    return out;
}

void wire_append_hex(GString *out, WireOctets octets)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < octets.size; i++) {
        g_string_append_c(out, digits[octets.data[i] >> 4]);
        g_string_append_c(out, digits[octets.data[i] & 0xF]);
    }
}

char *wire_printable(const char *text)
{
    GString *out = g_string_new(NULL);
    while (*text) {
        gunichar character = g_utf8_get_char_validated(text, -1);
        if (!g_unichar_validate(character) || character < ' ' || character == 0x7F) {
            g_string_append_printf(out, "\\x%02x", (uint8_t)*text++);
            continue;
        }
        if (g_unichar_isprint(character)) {
            g_string_append_unichar(out, character);
        } else {
            g_string_append_printf(out, "\\u%04x", character);
        }
        text = g_utf8_next_char(text);
    }
    return g_string_free(out, FALSE);
}

static int fold(char character)
{
    if (character >= 'A' && character <= 'Z') {
        return character - 'A' + 'a';
    }
    return character == '-' || character == ' ' ? '_' : character;
}

bool wire_keyword_equal(const char *a, const char *b)
{
    while (*a && fold(*a) == fold(*b)) {
        a++;
        b++;
    }
    return !*a && !*b;
}

enum { LONGEST_WORD = 40 };

/* Edits between two words, where a swap of neighbours is one. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t a_size = strnlen(a, LONGEST_WORD);
    size_t b_size = strnlen(b, LONGEST_WORD);
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (size_t i = 0; i <= a_size; i++) {
        for (size_t j = 0; j <= b_size; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            size_t best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
            best = MIN(best, cost[i - 1][j - 1] + (fold(a[i - 1]) != fold(b[j - 1])));
            if (i > 1 && j > 1 && fold(a[i - 1]) == fold(b[j - 2]) && fold(a[i - 2]) == fold(b[j - 1])) {
                best = MIN(best, cost[i - 2][j - 2] + 1);
            }
            cost[i][j] = best;
        }
    }
    return cost[a_size][b_size];
}

const char *wire_nearest_word(const char *typed, const char *const *words)
{
    const char *nearest = NULL;
    size_t limit = MAX(1, (strlen(typed) + 1) / 3);
    for (; *words; words++) {
        size_t distance = edit_distance(typed, *words);
        if (distance < limit || (!nearest && distance == limit)) {
            nearest = *words;
            limit = distance;
        }
    }
    return nearest;
}
