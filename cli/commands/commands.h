/* Each command gets its own name as argv[0] and returns the exit status. */
#ifndef CLI_COMMANDS_COMMANDS_H
#define CLI_COMMANDS_COMMANDS_H

#include "common/host/fault.h"

/* Prints the fault and returns EXIT_FAILURE, for `return command_fail(&fault)`. */
int command_fail(const struct fault *fault);

/* Sets chosen[METHOD] for each that "NAME[,NAME]" or "all" names, or refuses it as --method. */
void command_choose_methods(const char *text, bool *chosen);

int command_sim(int argc, char **argv);
int command_emulate(int argc, char **argv);
int command_status(int argc, char **argv);
int command_runs(int argc, char **argv);
int command_nodes(int argc, char **argv);
int command_errors(int argc, char **argv);
int command_compare(int argc, char **argv);
int command_estimate(int argc, char **argv);
int command_flash(int argc, char **argv);
int command_keygen(int argc, char **argv);
int command_selftest(int argc, char **argv);
int command_query(int argc, char **argv);
int command_export(int argc, char **argv);
int command_tail(int argc, char **argv);
int command_differences(int argc, char **argv);
int command_new(int argc, char **argv);
int command_report(int argc, char **argv);
int command_watch(int argc, char **argv);
int command_experiment(int argc, char **argv);
int command_config(int argc, char **argv);
int command_check(int argc, char **argv);
int command_backup(int argc, char **argv);
int command_prune(int argc, char **argv);

#endif
