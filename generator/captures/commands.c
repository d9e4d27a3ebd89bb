#include "generator/captures/commands.h"

const CommandGroup capture_commands = {"Replay and test",
                                       {&replay_command, &verify_command, &conform_command, &clone_command}};
