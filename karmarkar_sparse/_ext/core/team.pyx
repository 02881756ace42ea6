"""The worker threads of one solve.

They start at the first parallel run and end at `close()`, so nothing outlives the solve. A run raises `round`; each
worker does its share and raises `finished`. Whoever waits for either spins briefly and then sleeps on the bell.

While other processes keep the cores busy, every run waits a time slice for some worker, and one thread is quicker. A
team that mostly waits therefore *rests*: its caller works alone for a while. No result depends on that.
"""

from libc.stdlib cimport calloc, free


cdef extern from "core/team.h" nogil:
    ctypedef struct ks_bell:
        pass

    ctypedef struct ks_member:
        void (*body)(void* crew, int worker) noexcept nogil
        void* crew
        int worker

    void ks_bell_open(ks_bell* bell)
    void ks_bell_close(ks_bell* bell)
    void ks_bell_lock(ks_bell* bell)
    void ks_bell_unlock(ks_bell* bell)
    void ks_bell_sleep(ks_bell* bell)
    void ks_bell_ring(ks_bell* bell)
    bint ks_member_start(ks_member* member)
    void ks_member_join(ks_member* member)
    long ks_process()

cdef extern from "core/clock.h" nogil:
    double ks_seconds()

# A team is judged over this long. Its first rest is as long, and each further one in a row is twice the last.
cdef double REVIEW_SECONDS = 0.01
cdef double LONGEST_REST = 0.5
cdef double MOST_WAITING = 0.5  # of the caller's time

cdef enum:
    # About a millisecond: it bridges the serial work between two runs, while waking a sleeper costs some 50 µs.
    SPIN_TURNS = 2000

cdef struct Crew:
    ks_bell bell
    ks_member* members
    long process
    int workers
    task_t task  # NULL dismisses the workers
    void* argument
    int64_t round, finished, sleepers
    double reviewed, waited, rest  # the caller's own; `reviewed` lies in the future during a rest


cdef void await_count(Crew* crew, int64_t* counter, int64_t least) noexcept nogil:
    cdef int turn
    for turn in range(SPIN_TURNS):
        if atomic_load(counter) >= least:
            return
        relax(turn)
    ks_bell_lock(&crew.bell)
    fetch_add(&crew.sleepers, 1)
    while atomic_load(counter) < least:
        ks_bell_sleep(&crew.bell)
    fetch_add(&crew.sleepers, -1)
    ks_bell_unlock(&crew.bell)


cdef void raise_count(Crew* crew, int64_t* counter) noexcept nogil:
    fetch_add(counter, 1)
    if atomic_load(&crew.sleepers):
        ks_bell_lock(&crew.bell)
        ks_bell_ring(&crew.bell)
        ks_bell_unlock(&crew.bell)


cdef inline void begin_round(Crew* crew, task_t task, void* argument) noexcept nogil:
    crew.task, crew.argument = task, argument
    atomic_store(&crew.finished, 0)
    raise_count(crew, &crew.round)


cdef inline void await_round(Crew* crew) noexcept nogil:
    await_count(crew, &crew.finished, crew.workers - 1)


cdef void serve(void* shared, int worker) noexcept nogil:
    cdef Crew* crew = <Crew*>shared
    cdef int64_t next_round = 1
    while True:
        await_count(crew, &crew.round, next_round)
        if crew.task == NULL:
            return
        crew.task(crew.argument, worker, crew.workers)
        raise_count(crew, &crew.finished)
        next_round += 1


cdef bint review(Crew* crew, double waiting_since) noexcept nogil:
    """Whether a rest begins."""
    cdef double now = ks_seconds(), elapsed = now - crew.reviewed
    crew.waited += now - waiting_since
    if elapsed < REVIEW_SECONDS:
        return False
    crew.rest = min(max(2 * crew.rest, REVIEW_SECONDS), LONGEST_REST) if crew.waited > MOST_WAITING * elapsed else 0
    crew.reviewed, crew.waited = now + crew.rest, 0
    return crew.rest > 0


cdef void call_python(void* function, int worker, int workers) noexcept nogil:
    with gil:
        (<object>function)(worker)


cdef void run_errand(void* errand, int worker, int workers) noexcept nogil:
    if worker == 1:
        with gil:
            (<object>errand)()


cdef class Team:
    """At most `size` workers, the caller among them. A task learns from `workers` how many really run it."""

    def __init__(self, int threads):
        if threads < 1:
            raise ValueError(f"a team needs at least one thread, not {threads}")
        self.size = threads

    def __dealloc__(self):
        self.dismiss()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()

    def close(self):
        """End the workers. Later runs are serial."""
        self.recall()
        with nogil:
            self.dismiss()

    def call(self, function):
        """Call `function(worker)`, which must not raise, on every worker. They overlap where it releases the GIL."""
        with nogil:
            self.run_on_all(call_python, <void*>function)

    def lend(self, errand):
        """Let a worker call `errand()`, which must not raise. Runs are serial until it returns. False if none can."""
        if not self.is_ready():
            return False
        self.errand = errand
        begin_round(<Crew*>self.crew, run_errand, <void*>errand)
        return True

    def recall(self):
        """Wait for the errand, if there is one."""
        if self.errand is not None:
            with nogil:
                await_round(<Crew*>self.crew)
            self.errand = None

    cdef bint is_ready(self) noexcept nogil:
        """A run within a run finds the workers busy, and a forked child has none."""
        if self.size > 1 and self.crew == NULL:
            self.start()
        cdef Crew* crew = <Crew*>self.crew
        return (self.size > 1 and not self.running and crew.process == ks_process()
                and atomic_load(&crew.finished) == crew.workers - 1)

    cdef void run(self, task_t task, void* argument) noexcept nogil:
        cdef Crew* crew = <Crew*>self.crew
        if crew != NULL and crew.rest and ks_seconds() < crew.reviewed:
            task(argument, 0, 1)
        else:
            self.run_on_all(task, argument)

    cdef void run_on_all(self, task_t task, void* argument) noexcept nogil:
        if not self.is_ready():
            task(argument, 0, 1)
            return
        cdef Crew* crew = <Crew*>self.crew
        self.running = True
        begin_round(crew, task, argument)
        task(argument, 0, crew.workers)
        cdef double done = ks_seconds()
        await_round(crew)
        self.rests += review(crew, done)
        self.running = False

    cdef void start(self) noexcept nogil:
        cdef Crew* crew = <Crew*>calloc(1, sizeof(Crew) + self.size * sizeof(ks_member))
        cdef ks_member* member
        if crew == NULL:
            self.size = 1
            return
        ks_bell_open(&crew.bell)
        crew.members = <ks_member*>(crew + 1)
        crew.process, crew.reviewed = ks_process(), ks_seconds()
        crew.workers = 1
        while crew.workers < self.size:
            member = &crew.members[crew.workers]
            member.body, member.crew, member.worker = serve, crew, crew.workers
            if not ks_member_start(member):
                break
            crew.workers += 1
        self.crew, self.size, crew.finished = crew, crew.workers, crew.workers - 1

    cdef void dismiss(self) noexcept nogil:
        cdef Crew* crew = <Crew*>self.crew
        cdef int worker
        self.crew, self.size = NULL, 1
        if crew != NULL and crew.process == ks_process():
            begin_round(crew, NULL, NULL)
            for worker in range(1, crew.workers):
                ks_member_join(&crew.members[worker])
            ks_bell_close(&crew.bell)
        free(crew)
