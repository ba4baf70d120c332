#include "catalog/compile.h"

#include "support/home.h"
#include "support/memory.h"
#include "support/process.h"
#include "support/text.h"

#include <stdlib.h>

#define COMPILE_TIMEOUT_SECONDS 120.0

/* $CC may be several words, as in "ccache gcc". */
static void add_compiler(struct text_list *command) {
    const char *const compiler = getenv("CC");
    text_list_add_words(command, compiler != NULL ? compiler : "");
    if (command->count == 0) {
        text_list_add(command, "cc");
    }
}

bool compile_plugin(const char *source, const char *plugin_path, char **diagnostics,
                    struct error *error) {
    char *const headers = home_path("include");
    /* To a compiler, a name that starts with - is a flag, and one with @ a file of flags. */
    char *const input = text_format("%s%s", *source == '-' || *source == '@' ? "./" : "", source);
    const char *const flags[] = {
        "-O2", "-g",  "-Wall", "-shared", "-fPIC",    "-fvisibility=hidden", "-I", headers, "-x",
        "c",   input, "-lm",   "-o",      plugin_path};
    struct text_list command = {0};
    add_compiler(&command);
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        text_list_add(&command, flags[i]);
    }
    const struct process_setup setup = {.arguments = (const char *const *)command.items};
    struct process_outcome outcome;
    bool ok = process_run(&setup, COMPILE_TIMEOUT_SECONDS, &outcome, error);
    *diagnostics = outcome.output;
    if (ok && !outcome.succeeded) {
        ok = FAIL(error, "%s",
                  outcome.timed_out ? "the compiler did not finish"
                                    : "it does not compile; see the compiler's messages above");
    }
    text_list_free(&command);
    free(input);
    free(headers);
    return ok;
}
