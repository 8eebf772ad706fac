/* How the command ends. */
#ifndef KKZ_CLI_STATUS_H
#define KKZ_CLI_STATUS_H

/* Never 2, which callers of gzip and xz read as a harmless warning. */
typedef enum {
    EXIT_OK = 0,
    EXIT_TROUBLE = 1, /* usage, I/O or resources */
    EXIT_BAD_DATA = 3,
} exit_status;

static inline exit_status worse(exit_status a, exit_status b)
{
    return a > b ? a : b;
}

#endif
