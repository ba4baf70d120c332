/* Reads a log of heapmark-record.so. Its process may still be running, or may have damaged it. */
#ifndef HEAPMARK_TRACE_RECORD_READ_H
#define HEAPMARK_TRACE_RECORD_READ_H

#include "preload/record_log.h"
#include "trace/transcript.h"

/* False if the process could not set its log up. The header's texts are terminated. */
bool record_read_header(const char *path, struct record_header *header);

/* The message does not name the log. */
bool record_read_events(const char *path, struct transcript *transcript, struct error *error);

#endif
