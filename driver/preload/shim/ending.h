/* What the shim does as a watched process ends. One that a signal ends gets no last word. */
#ifndef HEAPMARK_PRELOAD_SHIM_ENDING_H
#define HEAPMARK_PRELOAD_SHIM_ENDING_H

/* From now on, the process logs SHIM_ENDED, and what it has loaded meanwhile is audited. */
void shim_ending_watch(void);

#endif
