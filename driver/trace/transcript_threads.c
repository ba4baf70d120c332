#include "trace/transcript_threads.h"

#include "support/large_array.h"

#include <inttypes.h>

bool thread_roll_find(struct thread_roll *roll, uint64_t name, uint32_t *number,
                      struct error *error) {
    *number = id_map_get(&roll->numbers, name);
    if (*number != 0 || name == 0) {
        return true;
    }
    *number = roll->last_number + 1;
    if (!LARGE_ARRAY_FIT(roll->names, &roll->capacity, (size_t)*number + 1) ||
        !id_map_put(&roll->numbers, name, *number)) {
        return FAIL(error, "memory ran out after %" PRIu32 " threads; use a shorter run", *number);
    }
    roll->names[*number] = name;
    roll->last_number++;
    roll->others_alive++;
    return true;
}

uint32_t thread_roll_end(struct thread_roll *roll, uint64_t name) {
    const uint32_t number = id_map_get(&roll->numbers, name);
    if (number != 0) {
        id_map_remove(&roll->numbers, name);
        roll->names[number] = 0;
        roll->others_alive--;
    }
    return number;
}

void thread_roll_free(struct thread_roll *roll) {
    large_array_free(roll->names);
    id_map_free(&roll->numbers);
}
