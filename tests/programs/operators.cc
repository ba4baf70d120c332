// Uses every form of new and delete, and prints "sound" if they keep their promises.
#include <cstdint>
#include <cstdio>
#include <new>

static volatile std::size_t huge = SIZE_MAX / 4;
static bool is_sound = true;
static int handler_calls;

static void *aligned(void *payload, std::size_t alignment) {
    is_sound &= payload != nullptr && reinterpret_cast<std::uintptr_t>(payload) % alignment == 0;
    return payload;
}

template <typename... Alignment> static void try_forms(std::size_t least, Alignment... alignment) {
    operator delete(aligned(operator new(40, alignment...), least), alignment...);
    operator delete(aligned(operator new(40, alignment...), least), 40, alignment...);
    operator delete(aligned(operator new(40, alignment..., std::nothrow), least), alignment...,
                    std::nothrow);
    operator delete[](aligned(operator new[](40, alignment...), least), alignment...);
    operator delete[](aligned(operator new[](40, alignment...), least), 40, alignment...);
    operator delete[](aligned(operator new[](40, alignment..., std::nothrow), least), alignment...,
                      std::nothrow);
}

template <typename... Alignment> static void try_failures(Alignment... alignment) {
    is_sound &= operator new(huge, alignment..., std::nothrow) == nullptr;
    is_sound &= operator new[](huge, alignment..., std::nothrow) == nullptr;
    handler_calls = 0;
    std::set_new_handler([] {
        handler_calls++;
        std::set_new_handler(nullptr);
    });
    try {
        operator delete[](operator new[](huge, alignment...), alignment...);
        is_sound = false;
    } catch (const std::bad_alloc &) {
        is_sound &= handler_calls == 1;
    }
}

int main() {
    try_forms(8);
    try_forms(256, std::align_val_t{256});
    try_failures();
    try_failures(std::align_val_t{256});
    std::puts(is_sound ? "sound" : "unsound");
}
