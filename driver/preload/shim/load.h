/* Carries out what the environment asks, as the program starts. */
#ifndef HEAPMARK_PRELOAD_SHIM_LOAD_H
#define HEAPMARK_PRELOAD_SHIM_LOAD_H

#include <stdbool.h>

/* True if there is a plugin, now ready for shim_blocks. A failure ends the process. */
bool shim_load(void);

#endif
