/* Plays to a live device the requests that one device of a capture received, one after the other. */
#ifndef GENERATOR_EPA_VERIFY_LIVE_H
#define GENERATOR_EPA_VERIFY_LIVE_H

#include "generator/captures/verification.h"

bool epa_verify_live(const Verification *verification, GError **error);

#endif
