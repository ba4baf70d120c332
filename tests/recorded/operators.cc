// Forms of new and delete, each with a size of its own from 1001 up. It is also built as a library.
#include <cstdint>
#include <cstdlib>
#include <mcheck.h>
#include <new>

extern "C" int play(bool tries_failures) {
    const std::align_val_t line{64};
    operator delete(operator new(1001));
    operator delete[](operator new[](1002));
    operator delete (operator new(1003, std::nothrow), std::size_t{1003});
    void *const aligned = operator new(1024, line);
    const bool is_aligned = reinterpret_cast<std::uintptr_t>(aligned) % 64 == 0;
    operator delete (aligned, std::size_t{1024}, line);
    operator delete[](operator new[](1088, line, std::nothrow), line);

    bool fails_well = !tries_failures;
    try {
        if (tries_failures && operator new(SIZE_MAX / 2, std::nothrow) == nullptr) {
            operator delete(operator new(SIZE_MAX / 2));
        }
    } catch (const std::bad_alloc &) {
        fails_well = true;
    }
    operator delete(operator new(1099));
    return is_aligned && fails_well ? 0 : 42;
}

int main(int count, char **) {
    mtrace();
    const int status = play(count > 1);
    muntrace();
    return status;
}
