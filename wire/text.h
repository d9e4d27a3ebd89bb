/* Numbers, durations and addresses as people type and read them, whatever the locale. */
#ifndef WIRE_TEXT_H
#define WIRE_TEXT_H

#include <glib.h>

#include "wire/octets.h"

#define WIRE_ERROR wire_error_quark()
GQuark wire_error_quark(void);

/* Sets `error` to a cause that a user can act on, and returns false. */
bool wire_fail(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* The parsers take the whole text or fail, and leave their result alone on failure. */
bool wire_parse_unsigned(const char *text, uint64_t min, uint64_t max, uint64_t *value, GError **error);
bool wire_parse_signed(const char *text, int64_t min, int64_t max, int64_t *value, GError **error);
bool wire_parse_real(const char *text, double *value, GError **error);
bool wire_parse_boolean(const char *text, bool *value, GError **error);
/* "10ms", "250 µs", "-1.5s", "2min", "1h", "1d". Exact; the unit is required. */
bool wire_parse_duration(const char *text, int64_t *duration_ns, GError **error);
/* ISO 8601; UTC unless the text gives a zone. */
bool wire_parse_date(const char *text, int64_t *unix_ns, GError **error);
bool wire_parse_ip(const char *text, uint32_t *ip, GError **error);
/* Six pairs of digits, with colons or dashes, or in the dotted form. */
bool wire_parse_mac(const char *text, WireMac *mac, GError **error);
/* Appends to `octets`. Blanks, colons and dashes may separate the pairs, and "0x" may lead. */
bool wire_parse_hex(const char *text, GByteArray *octets, GError **error);

/* Short text returned by value, for use within one expression: printf("%s", wire_ip_text(ip).text). */
typedef struct {
    char text[48];
} WireText;

WireText wire_ip_text(uint32_t ip);
WireText wire_mac_text(WireMac mac);
/* Exact, in the largest of s, ms, us and ns that is not above it: "1.5ms". */
WireText wire_duration_text(int64_t duration_ns);
WireText wire_date_text(int64_t unix_ns);
/* The shortest text that reads back as the same float or double. */
WireText wire_real_text(double value, bool single_precision);

void wire_append_hex(GString *out, WireOctets octets);

/* A copy that cannot steer a terminal: controls and invalid UTF-8 become \xNN or \uNNNN. */
char *wire_printable(const char *text);

/* Compares keywords. Letter case, and "-" or " " for "_", make no difference. */
bool wire_keyword_equal(const char *a, const char *b);

/* The word among the NULL-terminated `words` that `typed` is most likely a slip for, or NULL. */
const char *wire_nearest_word(const char *typed, const char *const *words);

#endif
