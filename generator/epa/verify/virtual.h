/* Verifies a capture against a bench, in virtual time. */
#ifndef GENERATOR_EPA_VERIFY_VIRTUAL_H
#define GENERATOR_EPA_VERIFY_VIRTUAL_H

#include "generator/captures/verification.h"

bool epa_verify_virtual(const Verification *verification, GError **error);

#endif
