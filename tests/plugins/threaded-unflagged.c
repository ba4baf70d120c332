/* threaded.c, as a plugin that says nothing of threads. */
#define FLAGS 0
#include "threaded.c" /* NOLINT(bugprone-suspicious-include) */
