# The numerical factorisation: once K is in L, eliminate the thin columns, and then the panels, left-looking.
#
# Workers claim whole groups, and then the top's panels one by one, in order. A panel takes its descendants' updates in
# order and waits only for one that is not finished, so the panels of a large front overlap like a pipeline.

cdef enum:
    CHUNK = 1 << 16  # entries that a worker clears at a time
    WORK_PER_POLL = 1 << 22  # multiplications between two looks at the clock
    TURNS_PER_POLL = 1024  # or turns of waiting
    STEP_OVERHEAD = 2048  # of an update or a panel, in multiplications
    # With less work than this for each of the top's panels, handing them from core to core costs more than it saves.
    PIPELINE_FLOPS = 100_000

cdef struct Factorisation:
    Plan* plan
    void* symbolic
    void* watch
    offset_t next_task, workers_done, repaired, stopped


cdef bint clear_all(Plan* plan, Symbolic symbolic, Team team, Watch watch) noexcept nogil:
    cdef Factorisation job = Factorisation(plan, <void*>symbolic, <void*>watch, 0, 0, 0, 0)
    run(plan, team, clear_chunks, &job)
    return not job.stopped


cdef offset_t factorise_all(Plan* plan, Symbolic symbolic, Team team, Watch watch) noexcept nogil:
    cdef Factorisation job = Factorisation(plan, <void*>symbolic, <void*>watch, 0, 0, 0, 0)
    plan.passes += 1
    note_diagonal(plan)
    eliminate_thin(&job, symbolic)
    if not job.stopped:
        run(plan, team, eliminate_panels, &job)
    return -1 if job.stopped else job.repaired


cdef bint must_stop(Factorisation* job) noexcept nogil:
    cdef unsigned mode = flush_subnormals(False)  # the watch may run the user's Python
    if job.watch != <void*>None and (<Watch>job.watch).stopped():
        store(&job.stopped, True)
    restore_subnormals(mode)
    return load(&job.stopped)


cdef void clear_chunks(void* argument, int worker, int workers) noexcept nogil:
    cdef Factorisation* job = <Factorisation*>argument
    cdef offset_t stored = (<Symbolic>job.symbolic).stored, first = fetch_add(&job.next_task, CHUNK)
    while first < stored and not must_stop(job):
        memset(job.plan.numbers.values + first, 0, min(stored - first, <offset_t>CHUNK) * sizeof(double))
        first = fetch_add(&job.next_task, CHUNK)


cdef void note_diagonal(Plan* plan) noexcept nogil:
    cdef const Node* node
    cdef index_t k, i
    for k in range(plan.node_count):
        node = &plan.nodes[k]
        for i in range(node.width):
            plan.numbers.scale[node.first + i] = fabs(plan.numbers.values[node.values + triangle(i) + i])


cdef void eliminate_thin(Factorisation* job, Symbolic s) noexcept nogil:
    cdef Plan* plan = job.plan
    cdef const uint32_t* target = s.thin_target
    cdef index_t g
    cdef unsigned mode
    for g in range(plan.group_count):
        mode = flush_subnormals(True)
        target = plan.kernels.factor_thin(&plan.numbers, plan.nodes + plan.groups[g].first,
                                          plan.nodes + plan.groups[g].panels, target, &job.repaired)
        restore_subnormals(mode)
        if g and must_stop(job):
            return


cdef void eliminate_panels(void* argument, int worker, int workers) noexcept nogil:
    cdef Factorisation* job = <Factorisation*>argument
    cdef Plan* plan = job.plan
    cdef offset_t task, first, end, repaired = 0, work = 0
    cdef bint pipelined = (<Symbolic>job.symbolic).flops > <double>PIPELINE_FLOPS * (plan.node_count - plan.top)
    cdef unsigned mode = flush_subnormals(True)
    while worker < plan.workers and not load(&job.stopped):
        task = fetch_add(&job.next_task, 1)
        if task < plan.group_count:
            first, end = plan.groups[task].panels, plan.groups[task].end
        else:
            first = plan.top + task - plan.group_count
            end = first + 1 if pipelined else plan.node_count
            if first >= plan.node_count or (first > plan.top and not pipelined):
                break
        while first < end and eliminate_panel(job, first, &plan.spaces[worker], &repaired, &work):
            first += 1
    restore_subnormals(mode)
    fetch_add(&job.repaired, repaired)
    fetch_add(&job.workers_done, 1)
    if worker == 0:  # only it can see Ctrl-C
        await_count(job, &job.workers_done, workers)


cdef inline bint await_count(Factorisation* job, offset_t* counter, offset_t least) noexcept nogil:
    cdef offset_t turn = 0
    while load(counter) < least:
        relax(turn)
        turn += 1
        if turn % TURNS_PER_POLL == 0 and must_stop(job):
            return False
    return True


cdef inline bint may_go_on(Factorisation* job, offset_t* work, offset_t done) noexcept nogil:
    work[0] += done + STEP_OVERHEAD
    if work[0] < WORK_PER_POLL:
        return True
    work[0] = 0
    return not must_stop(job)


cdef bint eliminate_panel(Factorisation* job, index_t k, Workspace* space, offset_t* repaired,
                          offset_t* work) noexcept nogil:
    """False if stopped."""
    cdef Plan* plan = job.plan
    cdef const Node* node = &plan.nodes[k]
    cdef const index_t* rows = plan.numbers.rows + node.rows
    cdef Product product
    cdef offset_t u
    cdef index_t i
    product.target, product.line = plan.numbers.values + node.values, space.line
    if plan.update_start[k] < plan.update_start[k + 1]:
        for i in range(node.width):
            space.line[node.first + i] = triangle(i) - node.first
        for i in range(node.below):
            space.line[rows[i]] = triangle(node.width) + i * node.width - node.first
    for u in range(plan.update_start[k], plan.update_start[k + 1]):
        if u + 1 < plan.update_start[plan.node_count]:
            prefetch_update(&plan.numbers, &plan.nodes[plan.updates[u + 1].source], &plan.updates[u + 1])
        if not await_count(job, &plan.finished[plan.updates[u].source], plan.passes):
            return False
        apply_update(plan, &plan.updates[u], &product, space.packed)
        if not may_go_on(job, work, <offset_t>product.height * product.columns * product.depth):
            return False
    plan.kernels.factor_panel(&plan.numbers, node, space.packed, repaired)
    store(&plan.finished[k], plan.passes)
    return may_go_on(job, work, <offset_t>node.width * node.width * (node.width + node.below))


cdef inline void apply_update(Plan* plan, const Update* update, Product* product, double* packed) noexcept nogil:
    cdef const Node* source = &plan.nodes[update.source]
    product.source = plan.numbers.values + source.values + triangle(source.width) + update.start * source.width
    product.pivot = plan.numbers.pivot + source.first
    product.rows = plan.numbers.rows + source.rows + update.start
    product.height, product.columns, product.depth = source.below - update.start, update.count, source.width
    if plan.dgemm != NULL and min(product.columns, product.depth) >= BLAS_LEAST_SIDE:
        update_by_blas(plan.dgemm, product, packed)
    else:
        plan.kernels.update(product, packed)
