/* The commands that operate an EPA device. */
#ifndef GENERATOR_EPA_COMMANDS_COMMANDS_H
#define GENERATOR_EPA_COMMANDS_COMMANDS_H

#include "generator/cli/command.h"

extern const Command discover_command, info_command, read_command, write_command, configure_command,
    reset_command, download_command, upload_command, events_command, stream_command, listen_command,
    send_command;

#endif
