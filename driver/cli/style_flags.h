/* The flags that say how trace record and trace import write a program's calls. */
#ifndef HEAPMARK_CLI_STYLE_FLAGS_H
#define HEAPMARK_CLI_STYLE_FLAGS_H

#include "cli/flags.h"

/* For a table of flags. `style` points to a struct transcript_style. */
#define STYLE_FLAGS(style)                                                                         \
    {"full",      0,                                                                               \
     FLAG_SWITCH, &(style)->is_full,                                                               \
     NULL,        "keep calls, and any threads, pauses and touched bytes"},                        \
        {"no-realloc", 0,                                                                          \
         FLAG_SWITCH,  &(style)->splits_realloc,                                                   \
         NULL,         "write each realloc as a malloc and a free"},                               \
    {                                                                                              \
        "keep-calls", 0, FLAG_SWITCH, &(style)->keeps_calls, NULL,                                 \
            "keep calloc and alignments, which no course's driver reads"                           \
    }

#endif
