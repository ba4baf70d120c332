/*
 * Read before a submission, to keep as warnings two more things that gcc 14 made errors. They
 * cannot be flags, because an older gcc refuses a -Wno-error= that it does not know.
 */
#if !defined(__clang__) && __GNUC__ >= 14
#pragma GCC diagnostic warning "-Wreturn-mismatch"
#pragma GCC diagnostic warning "-Wdeclaration-missing-parameter-type"
#endif
