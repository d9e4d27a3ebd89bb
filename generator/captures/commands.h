/* The commands that work from a capture, or test a device. */
#ifndef GENERATOR_CAPTURES_COMMANDS_H
#define GENERATOR_CAPTURES_COMMANDS_H

#include "generator/cli/command.h"

extern const Command replay_command, verify_command, conform_command, clone_command;
extern const CommandGroup capture_commands;

#endif
