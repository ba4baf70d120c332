/* What a lab's own Makefile says of the build. It is only read, never run. */
#ifndef HEAPMARK_LAB_BUILD_MAKEFILE_H
#define HEAPMARK_LAB_BUILD_MAKEFILE_H

#include <stdint.h>

/*
 * The word size of the Makefile in the working folder: 32 if it has -m32, and otherwise 64. It is 0
 * if there is no Makefile for the lab, or if only running make could tell.
 */
uint32_t makefile_bits(void);

#endif
