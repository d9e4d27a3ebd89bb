/* Compares a HART answer with the recorded one, field by field. */
#ifndef GENERATOR_HART_VERIFY_COMPARE_H
#define GENERATOR_HART_VERIFY_COMPARE_H

#include "generator/captures/verification.h"
#include "generator/hart/client/client.h"
#include "generator/hart/verify/ledger.h"

/* Whether each name to ignore is a field. */
bool hart_check_ignored(char **ignored, GError **error);

/* Adds the verdict to the report, under `subject`. */
void hart_compare(const Verification *verification, const char *subject, const HartPair *recorded,
                  const HartAnswer *actual);

#endif
