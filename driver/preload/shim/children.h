/*
 * A program that starts without the preloads cannot say so itself. So the shim stands before each
 * of libc's ways to start one, and logs SHIM_STRAYED for it. The program still starts.
 */
#ifndef HEAPMARK_PRELOAD_SHIM_CHILDREN_H
#define HEAPMARK_PRELOAD_SHIM_CHILDREN_H

/* Until this is called, every start passes unseen. */
void shim_children_watch(void);

#endif
