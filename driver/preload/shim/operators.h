/* The names by which C++'s new is known to the dynamic linker. operators.c has every form. */
#ifndef HEAPMARK_PRELOAD_SHIM_OPERATORS_H
#define HEAPMARK_PRELOAD_SHIM_OPERATORS_H

#define OPERATOR_NEW "_Znwm"

/* std::get_new_handler. The object that has it has the standard operators, which call malloc. */
#define CXX_LIBRARY_SIGN "_ZSt15get_new_handlerv"

#endif
