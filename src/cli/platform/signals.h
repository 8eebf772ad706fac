/* A signal removes the unfinished output, and then ends the process as it would have. Only the main
 * thread takes signals. */
#ifndef KKZ_CLI_PLATFORM_SIGNALS_H
#define KKZ_CLI_PLATFORM_SIGNALS_H

void catch_signals(void);

/* The two do not nest. */
void hold_signals(void);
void release_signals(void);

/* Names the file to remove, or NULL. Signals must be held. */
void set_unfinished_file(const char *path);

/* While `message` is not NULL, a mapped file that shrinks or cannot be read ends the process with
 * it. */
void catch_mapping_faults(const char *message);

#endif
