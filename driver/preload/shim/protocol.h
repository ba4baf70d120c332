/* What heapmark tells heapmark-shim.so through the environment, and what it hears back. */
#ifndef HEAPMARK_PRELOAD_SHIM_PROTOCOL_H
#define HEAPMARK_PRELOAD_SHIM_PROTOCOL_H

#define SHIM_VARIABLE_PREFIX "HEAPMARK_SHIM_"

/* The preloaded file that must serve malloc, spelled as in LD_PRELOAD: the shim, or a library. */
#define SHIM_SERVER_VARIABLE SHIM_VARIABLE_PREFIX "SERVER"

/* An absolute path. Without it, glibc serves; or a library ahead of the shim, if that is the
 * server. */
#define SHIM_PLUGIN_VARIABLE SHIM_VARIABLE_PREFIX "PLUGIN"

/* Numbers with commas between them, in the order of enum shim_number. Those left out are 0. */
#define SHIM_NUMBERS_VARIABLE SHIM_VARIABLE_PREFIX "NUMBERS"

enum shim_number {
    SHIM_ALIGNMENT,
    SHIM_HAS_LAB_CONTRACT,
    SHIM_HEAP_LIMIT, /* 0 for none */
    SHIM_FIRST_OPTION
};

/*
 * If this is set, the shim audits what each process imports and starts, and logs its memory at the
 * end. That takes time, so a timed run goes without.
 */
#define SHIM_WATCH_VARIABLE SHIM_VARIABLE_PREFIX "WATCH"

/* A file to which each process adds lines: an enum shim_event, its pid, a space and a sentence. */
#define SHIM_LOG_VARIABLE SHIM_VARIABLE_PREFIX "LOG"

enum shim_event {
    SHIM_ARRIVED = 'A',  /* the server is in place */
    SHIM_BYPASSED = 'B', /* another allocator serves some of the program */
    SHIM_STRAYED = 'S',  /* it starts a program that cannot be given the preloads */
    SHIM_FAULT = 'F',    /* the plugin broke its contract, so the process was stopped */
    SHIM_REFUSED = 'R',  /* the plugin was refused memory */
    SHIM_LOCKED = 'L',   /* the process has threads, and the plugin is behind the lock */
    SHIM_OVERRODE = 'O', /* without the preloads, another allocator would have served */
    SHIM_ENDED =
        'E' /* with its peak resident bytes, those that it has now, and clock_nanoseconds */
};

#endif
