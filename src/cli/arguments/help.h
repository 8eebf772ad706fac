#ifndef KKZ_CLI_ARGUMENTS_HELP_H
#define KKZ_CLI_ARGUMENTS_HELP_H

void print_help(void);

#endif
