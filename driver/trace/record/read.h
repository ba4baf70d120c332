/* Reads a log of heapmark-record.so. Its process may still be running, or may have damaged it. */
#ifndef HEAPMARK_TRACE_RECORD_READ_H
#define HEAPMARK_TRACE_RECORD_READ_H

#include "trace/record/log.h"
#include "trace/transcript.h"

/* False if the process could not set its log up. The header's texts are terminated. */
bool record_read_header(const char *path, struct record_header *header);

/*
 * Adds the events from word *words_read that end by word `end`, and moves *words_read past them.
 * Those words must have been flushed. Messages do not name the log.
 */
bool record_read_flushed(const char *path, uint64_t *words_read, uint64_t end,
                         struct transcript *transcript, struct error *error);

/* Adds every event from word *words_read, flushed or not, and moves *words_read past them. */
bool record_read_rest(const char *path, uint64_t *words_read, struct transcript *transcript,
                      struct error *error);

#endif
