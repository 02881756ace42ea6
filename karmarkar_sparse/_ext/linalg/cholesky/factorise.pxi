# The numerical factorisation: once K is in L, eliminate the thin columns, and then the panels, left-looking.
#
# Workers claim whole groups, and then the top's panels one by one, in order. A panel takes its descendants' updates in
# order, so the panels of a large front overlap like a pipeline. A worker that needs an unfinished one goes on with a
# later panel meanwhile: waiting would hold every core to the pace of the slowest.

cdef enum:
    CHUNK = 1 << 16  # entries that a worker clears at a time
    PRODUCTS_PER_POLL = 1 << 22  # multiplications between two looks at the clock
    TURNS_PER_POLL = 8  # or turns of waiting, each of which may give a whole time slice to another process
    STEP_OVERHEAD = 2048  # of an update or a panel, in multiplications
    # With less work than this for each of the top's panels, handing them from core to core costs more than it saves.
    PIPELINE_FLOPS = 100_000
    MOST_TASKS = 3  # that a worker holds at once; with more, the last panels are shared unevenly

cdef struct Factorisation:
    FactorPlan* plan
    void* symbolic
    void* watch
    offset_t next_task, workers_done, repaired, stopped

# Panels [node, end) that a worker has claimed, and the next update that the first is to take.
cdef struct Task:
    index_t node, end
    offset_t update

cdef struct Worker:
    PanelScratch* space
    index_t traced  # the panel that `space.line` describes
    offset_t repaired, work


cdef bint clear_all(FactorPlan* plan, Symbolic symbolic, Team team, Watch watch) noexcept nogil:
    cdef Factorisation job = Factorisation(plan, <void*>symbolic, <void*>watch, 0, 0, 0, 0)
    run_workers(plan, team, clear_chunks, &job)
    return not job.stopped


cdef offset_t factorise_all(FactorPlan* plan, Symbolic symbolic, Team team, Watch watch) noexcept nogil:
    cdef Factorisation job = Factorisation(plan, <void*>symbolic, <void*>watch, 0, 0, 0, 0)
    plan.passes += 1
    note_diagonal(plan, plan.top, plan.node_count)
    if symbolic.apart:
        run_workers(plan, team, eliminate_thin, &job)
        add_spills(plan, symbolic)
    else:
        eliminate_thin(&job, 0, 1)
    job.next_task = 0
    if not job.stopped:
        run_workers(plan, team, eliminate_panels, &job)
    return -1 if job.stopped else job.repaired


cdef bint job_must_stop(Factorisation* job) noexcept nogil:
    cdef unsigned mode = flush_subnormals(False)  # the watch may run the user's Python
    if job.watch != <void*>None and (<Watch>job.watch).stopped():
        atomic_store(&job.stopped, True)
    restore_subnormals(mode)
    return atomic_load(&job.stopped)


cdef void clear_chunks(void* argument, int worker, int workers) noexcept nogil:
    cdef Factorisation* job = <Factorisation*>argument
    cdef offset_t stored = (<Symbolic>job.symbolic).stored + (<Symbolic>job.symbolic).spills
    cdef offset_t first = fetch_add(&job.next_task, CHUNK)
    while first < stored and not job_must_stop(job):
        memset(job.plan.numbers.values + first, 0, min(stored - first, <offset_t>CHUNK) * sizeof(double))
        first = fetch_add(&job.next_task, CHUNK)


cdef void note_diagonal(FactorPlan* plan, index_t first, index_t end) noexcept nogil:
    cdef const Node* node
    cdef index_t k, i
    for k in range(first, end):
        node = &plan.nodes[k]
        for i in range(node.width):
            plan.numbers.scale[node.first + i] = fabs(plan.numbers.values[node.values + triangle(i) + i])


cdef void eliminate_thin(void* argument, int worker, int workers) noexcept nogil:
    cdef Factorisation* job = <Factorisation*>argument
    cdef FactorPlan* plan = job.plan
    cdef const Subtrees* group
    cdef offset_t g = fetch_add(&job.next_task, 1), repaired = 0
    cdef unsigned mode
    while g < plan.group_count and not (g and job_must_stop(job)):
        group = &plan.groups[g]
        note_diagonal(plan, group.first, group.end)
        mode = flush_subnormals(True)
        plan.kernels.factor_thin(&plan.numbers, plan.nodes + group.first, plan.nodes + group.panels,
                                 (<Symbolic>job.symbolic).thin_target + group.thin_targets, &repaired)
        restore_subnormals(mode)
        g = fetch_add(&job.next_task, 1)
    fetch_add(&job.repaired, repaired)


cdef void add_spills(FactorPlan* plan, Symbolic s) noexcept nogil:
    cdef offset_t k
    for k in range(s.spills):
        plan.numbers.values[s.spill_target[k]] += plan.numbers.values[s.stored + k]


cdef void eliminate_panels(void* argument, int worker, int workers) noexcept nogil:
    cdef Factorisation* job = <Factorisation*>argument
    cdef unsigned mode = flush_subnormals(True)
    if worker < job.plan.workers:
        fetch_add(&job.repaired, work_through_tasks(job, &job.plan.spaces[worker]))
    restore_subnormals(mode)
    fetch_add(&job.workers_done, 1)
    cdef offset_t turn = 0
    while worker == 0 and atomic_load(&job.workers_done) < workers and idle(job, &turn):  # only it can see Ctrl-C
        pass


cdef offset_t work_through_tasks(Factorisation* job, PanelScratch* space) noexcept nogil:
    """Returns the number of repaired pivots. The oldest task that can go on comes first, so none waits for ever."""
    cdef Worker worker = Worker(space, -1, 0, 0)
    cdef Task[MOST_TASKS] tasks
    cdef int held = 0, t
    cdef offset_t turn = 0
    cdef bint going = True, unclaimed = True
    while going and (held or unclaimed):
        t = 0
        while t < held and not is_ready(job.plan, &tasks[t]):
            t += 1
        if t < held:
            going, turn = may_go_on(job, &worker.work, advance(job.plan, &worker, &tasks[t])), 0
            if tasks[t].node == tasks[t].end:
                held -= 1
                memmove(tasks + t, tasks + t + 1, (held - t) * sizeof(Task))
        elif unclaimed and held < MOST_TASKS:
            unclaimed = claim_task(job, &tasks[held])
            held += unclaimed and tasks[held].node < tasks[held].end
        else:
            going = idle(job, &turn)
    return worker.repaired


cdef bint claim_task(Factorisation* job, Task* task) noexcept nogil:
    """False if none is left."""
    cdef FactorPlan* plan = job.plan
    cdef offset_t number = fetch_add(&job.next_task, 1), panel = plan.top + number - plan.group_count
    cdef bint pipelined = (<Symbolic>job.symbolic).flops > <double>PIPELINE_FLOPS * (plan.node_count - plan.top)
    if number < plan.group_count:
        task.node, task.end = plan.groups[number].panels, plan.groups[number].end
    elif panel < plan.node_count and (pipelined or panel == plan.top):
        task.node, task.end = panel, panel + 1 if pipelined else plan.node_count
    else:
        return False
    task.update = plan.update_start[task.node]
    return True


cdef inline bint is_ready(FactorPlan* plan, const Task* task) noexcept nogil:
    return (task.update == plan.update_start[task.node + 1]
            or atomic_load(&plan.finished[plan.updates[task.update].source]) >= plan.passes)


cdef inline bint idle(Factorisation* job, offset_t* turn) noexcept nogil:
    """One turn of waiting. False if stopped."""
    relax(turn[0])
    turn[0] += 1
    return turn[0] % TURNS_PER_POLL != 0 or not job_must_stop(job)


cdef inline bint may_go_on(Factorisation* job, offset_t* work, offset_t done) noexcept nogil:
    work[0] += done + STEP_OVERHEAD
    if work[0] < PRODUCTS_PER_POLL:
        return True
    work[0] = 0
    return not job_must_stop(job)


cdef inline offset_t advance(FactorPlan* plan, Worker* worker, Task* task) noexcept nogil:
    """Apply the next update or, after its last, factorise the panel. Returns the multiplications."""
    cdef const Node* node = &plan.nodes[task.node]
    cdef const Update* update = &plan.updates[task.update]
    cdef TileProduct product
    ensure(is_ready(plan, task), "a panel is read only once it is finished")
    if task.update == plan.update_start[task.node + 1]:
        plan.kernels.factor_panel(&plan.numbers, node, worker.space.packed, &worker.repaired)
        atomic_store(&plan.finished[task.node], plan.passes)
        task.node += 1
        return <offset_t>node.width * node.width * (node.width + node.below)
    if worker.traced != task.node:
        worker.traced = task.node
        trace_lines(node, plan.numbers.rows + node.rows, worker.space.line)
    task.update += 1
    if task.update < plan.update_start[plan.node_count]:
        prefetch_update(&plan.numbers, &plan.nodes[update[1].source], update + 1)
    product.target, product.line = plan.numbers.values + node.values, worker.space.line
    apply_update(plan, update, &product, worker.space.packed)
    return <offset_t>product.height * product.columns * product.depth


cdef inline void trace_lines(const Node* node, const index_t* rows, index_t* line) noexcept nogil:
    cdef index_t i, first = node.first, width = node.width
    for i in range(width):
        line[first + i] = triangle(i) - first
    for i in range(node.below):
        line[rows[i]] = triangle(width) + i * width - first


cdef inline void apply_update(FactorPlan* plan, const Update* update, TileProduct* product,
                              double* packed) noexcept nogil:
    cdef const Node* source = &plan.nodes[update.source]
    product.source = plan.numbers.values + source.values + triangle(source.width) + update.start * source.width
    product.pivot = plan.numbers.pivot + source.first
    product.rows = plan.numbers.rows + source.rows + update.start
    product.height, product.columns, product.depth = source.below - update.start, update.count, source.width
    ensure(has_room(packed, packed_size(max(product.columns, product.depth)), sizeof(double)), "room to pack columns")
    if plan.dgemm != NULL and min(product.columns, product.depth) >= BLAS_LEAST_SIDE:
        update_by_blas(plan.dgemm, product, packed)
    else:
        plan.kernels.update(product, packed)
