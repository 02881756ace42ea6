/* Threads, atomic counters and waiting, on POSIX and Windows. */
#ifndef KS_TEAM_H
#define KS_TEAM_H
#include <stdint.h>

#ifdef _WIN32
#include "win32.h"
typedef HANDLE ks_thread;
typedef struct { SRWLOCK lock; CONDITION_VARIABLE changed; } ks_bell;
#define KS_THREAD_MAIN(name, argument) static DWORD WINAPI name(void* argument)
#define KS_THREAD_START(thread, main, argument) ((*(thread) = CreateThread(NULL, 0, main, argument, 0, NULL)) != NULL)
static inline void ks_thread_join(ks_thread* thread) {
    WaitForSingleObject(*thread, INFINITE);
    CloseHandle(*thread);
}
static inline void ks_bell_open(ks_bell* bell) {
    InitializeSRWLock(&bell->lock);
    InitializeConditionVariable(&bell->changed);
}
static inline void ks_bell_close(ks_bell* bell) { (void)bell; }
static inline void ks_bell_lock(ks_bell* bell) { AcquireSRWLockExclusive(&bell->lock); }
static inline void ks_bell_unlock(ks_bell* bell) { ReleaseSRWLockExclusive(&bell->lock); }
static inline void ks_bell_sleep(ks_bell* bell) { SleepConditionVariableSRW(&bell->changed, &bell->lock, INFINITE, 0); }
static inline void ks_bell_ring(ks_bell* bell) { WakeAllConditionVariable(&bell->changed); }
static inline void ks_yield(void) { SwitchToThread(); }
static inline void ks_pause(void) { YieldProcessor(); }
static inline long ks_process(void) { return (long)GetCurrentProcessId(); }
static inline int64_t ks_fetch_add(int64_t* counter, int64_t step) { return InterlockedExchangeAdd64(counter, step); }
static inline int64_t ks_load(int64_t* counter) { return InterlockedCompareExchange64(counter, 0, 0); }
static inline void ks_store(int64_t* counter, int64_t value) { InterlockedExchange64(counter, value); }
static inline void ks_raise_flag(int* flag) { InterlockedExchange((LONG*)flag, 1); }
static inline int ks_is_raised(int* flag) { return InterlockedCompareExchange((LONG*)flag, 0, 0); }
#else
#include <pthread.h>
#include <sched.h>
#include <unistd.h>
typedef pthread_t ks_thread;
typedef struct { pthread_mutex_t lock; pthread_cond_t changed; } ks_bell;
#define KS_THREAD_MAIN(name, argument) static void* name(void* argument)
#define KS_THREAD_START(thread, main, argument) (pthread_create(thread, NULL, main, argument) == 0)
static inline void ks_thread_join(ks_thread* thread) { pthread_join(*thread, NULL); }
static inline void ks_bell_open(ks_bell* bell) {
    pthread_mutex_init(&bell->lock, NULL);
    pthread_cond_init(&bell->changed, NULL);
}
static inline void ks_bell_close(ks_bell* bell) {
    pthread_cond_destroy(&bell->changed);
    pthread_mutex_destroy(&bell->lock);
}
static inline void ks_bell_lock(ks_bell* bell) { pthread_mutex_lock(&bell->lock); }
static inline void ks_bell_unlock(ks_bell* bell) { pthread_mutex_unlock(&bell->lock); }
static inline void ks_bell_sleep(ks_bell* bell) { pthread_cond_wait(&bell->changed, &bell->lock); }
static inline void ks_bell_ring(ks_bell* bell) { pthread_cond_broadcast(&bell->changed); }
static inline void ks_yield(void) { sched_yield(); }
static inline void ks_pause(void) {
#if defined(__x86_64__) || defined(__i386__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ __volatile__("yield");
#endif
}
static inline long ks_process(void) { return (long)getpid(); }
static inline int64_t ks_fetch_add(int64_t* counter, int64_t step) {
    return __atomic_fetch_add(counter, step, __ATOMIC_SEQ_CST);
}
static inline int64_t ks_load(int64_t* counter) { return __atomic_load_n(counter, __ATOMIC_SEQ_CST); }
static inline void ks_store(int64_t* counter, int64_t value) { __atomic_store_n(counter, value, __ATOMIC_SEQ_CST); }
static inline void ks_raise_flag(int* flag) { __atomic_store_n(flag, 1, __ATOMIC_SEQ_CST); }
static inline int ks_is_raised(int* flag) { return __atomic_load_n(flag, __ATOMIC_SEQ_CST); }
#endif

#if defined(__linux__) && defined(_GNU_SOURCE) /* which Python.h defines */
/* Linux often queues a new thread behind its creator, for milliseconds, while other processors idle. Barring it from
   the creator's for a moment moves it at once, and leaves it bound to none. */
static inline void ks_thread_move_away(ks_thread* thread) {
    cpu_set_t allowed, others;
    int own = sched_getcpu();
    if (own < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
    others = allowed;
    CPU_CLR(own, &others);
    if (pthread_setaffinity_np(*thread, sizeof others, &others) == 0)
        pthread_setaffinity_np(*thread, sizeof allowed, &allowed);
}
#else
static inline void ks_thread_move_away(ks_thread* thread) { (void)thread; }
#endif

/* One turn of a busy wait. After some microseconds it offers the core, which the awaited thread may need. */
static inline void ks_relax(int64_t turn) {
    if (turn < 256) ks_pause();
    else ks_yield();
}

/* A thread whose body has the same signature on every system. */
typedef struct {
    ks_thread thread;
    void (*body)(void* crew, int worker);
    void* crew;
    int worker;
} ks_member;

KS_THREAD_MAIN(ks_member_main, argument) {
    ks_member* member = (ks_member*)argument;
    member->body(member->crew, member->worker);
    return 0;
}
static inline int ks_member_start(ks_member* member) {
    if (!KS_THREAD_START(&member->thread, ks_member_main, member)) return 0;
    ks_thread_move_away(&member->thread);
    return 1;
}
static inline void ks_member_join(ks_member* member) { ks_thread_join(&member->thread); }
#endif
