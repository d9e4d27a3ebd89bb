/* The commands that serve every protocol. */
#ifndef GENERATOR_COMMANDS_COMMANDS_H
#define GENERATOR_COMMANDS_COMMANDS_H

#include "generator/cli/command.h"

extern const Command run_command, check_command, doctor_command;

#endif
