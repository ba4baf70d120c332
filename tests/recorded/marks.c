/*
 * A program to record with --full: its argument picks the scene. Build it with -fno-builtin
 * -pthread. The sizes from 1001 to 1099 are those that the tests follow.
 */
#include <dlfcn.h>
#include <limits.h>
#include <malloc.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define PAGES(count) ((size_t)(count) * (size_t)getpagesize())

static void *volatile kept;
static pthread_key_t key;
static sem_t has_allocated;

static void require(bool condition) {
    if (!condition) {
        _exit(42);
    }
}

static pthread_t start(void *(*work)(void *)) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, 1U << 17U);
    pthread_t thread = 0;
    require(pthread_create(&thread, &attributes, work, NULL) == 0);
    return thread;
}

static void await(pid_t child) {
    int status = 0;
    require(waitpid(child, &status, 0) == child && status == 0);
}

/* It puts the free off until the last round of destructors. */
static void free_late(void *block) {
    static __thread uint32_t round;
    if (++round < PTHREAD_DESTRUCTOR_ITERATIONS) {
        pthread_setspecific(key, block);
    } else {
        free(block);
    }
}

/* glibc frees the text for an unknown errno after all destructors. */
static void *leave_litter(void *unused) {
    pthread_setspecific(key, malloc(1001));
    kept = strerror(12345);
    return unused;
}

/* Each thread gets the stack, and so the pthread_t, of the one before. */
static void relay(void) {
    pthread_key_create(&key, free_late);
    for (uint32_t i = 0; i < 3; i++) {
        pthread_join(start(leave_litter), NULL);
        free(malloc(1002));
    }
}

static void *allocate_and_stay(void *unused) {
    kept = malloc(1003);
    sem_post(&has_allocated);
    pause();
    return unused;
}

static void gather(uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        start(allocate_and_stay);
        sem_wait(&has_allocated);
    }
}

static void crowd(void) {
    gather(1023);
}

static void overcrowd(void) {
    gather(1024);
}

static void *fork_and_wait(void *unused) {
    kept = malloc(1004);
    const pid_t child = fork();
    if (child == 0) {
        free(malloc(1005));
        relay();
        _exit(0);
    }
    await(child);
    return unused;
}

static void forks(void) {
    pthread_join(start(fork_and_wait), NULL);
}

static void naps(void) {
    kept = malloc(1006);
    usleep(30000);
    free(kept);
    usleep(20000);
}

static char *use(char *block, size_t bytes) {
    kept = memset(block, 1, bytes);
    return block;
}

static char *sparse(size_t pages, size_t touched_pages) {
    return use(valloc(PAGES(pages)), PAGES(touched_pages));
}

static void touches(void) {
    /* So that each block gets the resident pages of the one before. */
    mallopt(M_MMAP_THRESHOLD, 1 << 24);
    mallopt(M_TRIM_THRESHOLD, 1 << 28);
    free(sparse(300, 300));
    free(sparse(200, 7));
    free(sparse(201, 199));
    char *const zeroed = calloc(202, PAGES(1));
    zeroed[PAGES(100)] = 1;
    free(zeroed);

    char *block = malloc(100);
    const size_t usable = malloc_usable_size(block);
    block = realloc(use(block, usable), PAGES(203));
    require(block[usable - 1] == 1);
    block = realloc(use(block, PAGES(203)), PAGES(290));
    require(memchr(block, 0, PAGES(203)) == NULL);
    free(block);
    sparse(204, 9);
}

static void touches_and_quits(void) {
    touches();
    _exit(0);
}

static void touches_and_dies(void) {
    touches();
    raise(SIGKILL);
}

/* A block that is read but hardly written, one that a child shares, and a modest one. */
static void subtle_touches(void) {
    char *const scanned = calloc(300, PAGES(1));
    scanned[PAGES(100)] = 1;
    require(memchr(scanned, 2, PAGES(300)) == NULL);
    free(scanned);
    char *const shared = sparse(301, 40);
    int ends[2];
    require(pipe(ends) == 0);
    if (fork() == 0) {
        close(ends[1]);
        _exit((int)read(ends[0], &(char){0}, 1));
    }
    free(shared);
    close(ends[1]);
    wait(NULL);
    free(use(malloc(PAGES(8)), 1));
}

/* A block of 100 + n pages has n % 50 of them touched. */
static void many_large(void) {
    static char *blocks[600];
    for (size_t i = 0; i < 600; i++) {
        blocks[i] = sparse(100 + i, i % 50);
    }
    for (size_t i = 0; i < 400; i++) {
        free(blocks[i * 7 % 600]);
    }
}

static void allocate_often(void) {
    for (uint32_t i = 0; i < 5000; i++) {
        free(malloc(1007));
    }
}

/* Like a server: it goes on when its input ends, and has its huge pages back by then. */
static void stay(void) {
    (void)!read(STDIN_FILENO, &(char){0}, 1);
    allocate_often();
    _exit(7 + prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0));
}

static void busy(void) {
    sparse(205, 11);
    allocate_often();
    stay();
}

/* Only the child makes calls when the limit is reached. */
static void idle(void) {
    sparse(206, 13);
    gather(1);
    pthread_key_create(&key, free_late);
    const pthread_t thread = start(leave_litter);
    pthread_join(thread, NULL);
    usleep(20000);
    const pid_t child = fork();
    if (child == 0) {
        allocate_often();
        _exit(0);
    }
    await(child);
    stay();
}

static void sized(void) {
    void (*const sized_free)(void *, size_t) = dlsym(RTLD_DEFAULT, "free_sized");
    void (*const aligned_free)(void *, size_t, size_t) = dlsym(RTLD_DEFAULT, "free_aligned_sized");
    sized_free(malloc(1008), 1008);
    sized_free(NULL, 0);
    aligned_free(aligned_alloc(64, 1024), 64, 1024);
    kept = malloc(1009);
}

int main(int count, char **arguments) {
    static const struct {
        const char *name;
        void (*play)(void);
    } scenes[] = {{"relay", relay},
                  {"crowd", crowd},
                  {"overcrowd", overcrowd},
                  {"forks", forks},
                  {"naps", naps},
                  {"touches", touches},
                  {"quits", touches_and_quits},
                  {"dies", touches_and_dies},
                  {"subtle", subtle_touches},
                  {"many", many_large},
                  {"busy", busy},
                  {"idle", idle},
                  {"sized", sized}};
    sem_init(&has_allocated, 0, 0);
    for (size_t i = 0; count > 1 && i < sizeof scenes / sizeof *scenes; i++) {
        if (strcmp(arguments[1], scenes[i].name) == 0) {
            scenes[i].play();
        }
    }
    return 0;
}
