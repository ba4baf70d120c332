/* How valgrind's callgrind is started on a worker, and how its count is read. */
#ifndef HEAPMARK_RUNNER_CALLGRIND_H
#define HEAPMARK_RUNNER_CALLGRIND_H

#include "runner/terms.h"
#include "support/error.h"
#include "support/text.h"

/* False, with what to do about it, if a worker on these terms cannot be counted here. */
bool callgrind_is_available(const struct terms *terms, struct error *error);

/* Adds the words that come before the worker's own. */
void callgrind_prefix(struct text_list *command);

/* Adds what makes libc run the same code on every processor. */
void callgrind_environment(struct text_list *environment);

/* A pipe for valgrind's log: ends[1] is for terms.count_file. The caller closes both. */
bool callgrind_open_log(int ends[2], struct error *error);

/* Call it once the worker has exited. False if the log does not end as valgrind ends it. */
bool callgrind_read_count(int log, uint64_t *count);

/* Sets *has_request if the file's code can give valgrind orders, such as to stop counting. */
bool callgrind_find_request(const char *path, bool *has_request, struct error *error);

#endif
