/* How heapmark tells the adapter which course's conventions a submission follows. */
#ifndef HEAPMARK_LAB_ADAPTER_OPTIONS_H
#define HEAPMARK_LAB_ADAPTER_OPTIONS_H

/* Places in the options that init gets. */
enum adapter_option {
    ADAPTER_INIT_RETURNS_BOOL,
    ADAPTER_SBRK_TAKES_INT,
    ADAPTER_CHECKHEAP, /* an enum checkheap_use */
    ADAPTER_GC_SEED    /* if not 0, init also puts the collector through that trial */
};

enum checkheap_use {
    CHECKHEAP_NEVER,
    CHECKHEAP_CALL,   /* an int may mean either thing, so the result is ignored */
    CHECKHEAP_BELIEVE /* it returns bool, and false is a failure */
};

#endif
