/* cmocka, and an assertion after which static analysis knows that the condition holds. */
#ifndef HEAPMARK_TESTS_ALLOCATOR_REQUIRE_H
#define HEAPMARK_TESTS_ALLOCATOR_REQUIRE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0 : (mock_assert(0, #condition, __FILE__, __LINE__), abort()))

#endif
