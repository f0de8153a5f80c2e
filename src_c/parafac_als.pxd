# Rank-one Parafac by alternating least squares, for groups of slices that share their weights.
#
# The model of slice j in group g is b_j t_g w', with unit t_g and w, and b_j = t_g' X_j w. The
# fit maximises the explained sum of squares, sum b_j^2. One group is an ordinary rank-one Parafac.
# A state is t_1, ..., t_G, w end to end; the states of LANES starts are interleaved.

from cpython.exc cimport PyErr_CheckSignals
from cpython.object cimport PyObject
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from parafac_span cimport Span, lengthen_scores, shorten_scores, shorten_slices


cdef extern from "parafac_steps.h" nogil:
    enum: LANES

    ctypedef struct Slices:
        const double *cells
        Py_ssize_t stride, n, q
        int non_negative

    ctypedef struct Steps:
        int width
        void (*outer)(const Slices *, const double *, const double *, double *) noexcept nogil
        void (*gather)(const Slices *, const Py_ssize_t *, Py_ssize_t, const double *, double *,
                       double *, double *, double *) noexcept nogil
        void (*contract)(const double *, Py_ssize_t, Py_ssize_t, Py_ssize_t, Py_ssize_t,
                         const double *, double *) noexcept nogil
        void (*normalise)(const double *, Py_ssize_t, double *) noexcept nogil

    ctypedef struct StepTable:
        Steps one, many
        void (*project)(const Slices *, Py_ssize_t, const double *, double *) noexcept nogil
        void (*multiply)(const double *, Py_ssize_t, Py_ssize_t, Py_ssize_t, Py_ssize_t,
                         const double *, double *) noexcept nogil

    const StepTable *widest_steps(int limit)


cdef extern from *:
    const uint64_t MULTIPLIER "6364136223846793005ULL"
    const uint64_t INCREMENT "1442695040888963407ULL"
    const double PROOF_TOLERANCE "1e-13"


cdef enum:
    UNFOLDING_SWEEPS = 6  # power steps towards the leading singular vector of the unfolding
    EARLY_SWEEPS = 3  # sweeps in which a start may keep the weaker sign under non-negativity
    EXPLORING_SWEEPS = 300
    PATIENCE = 100  # a start is given up if this many of its last gain would not make it the best
    COLUMNS_A_SWEEP = 64  # shortening slices with this many columns in all costs about one sweep
    FEW_SLICES = 6  # up to here, forming t w' and the sum of b_j X_j costs more than it saves
    NEVER = 1000000
    FLOPS_BETWEEN_POLLS = 400000000


# The buffers of one start, or of LANES starts.
cdef struct Track:
    const Steps *steps
    double *state
    double *model  # t w' as a slice
    double *sums  # one slice a group: sum of b_j X_j


cdef struct Fit:
    Slices slices
    const double *inertia  # each slice's sum of squares
    const StepTable *table
    Py_ssize_t n_random, max_sweeps
    uint64_t seed
    Py_ssize_t n_groups
    const Py_ssize_t *members
    const Py_ssize_t *offsets  # group g is members[offsets[g]:offsets[g + 1]]
    Track one, many
    double *loadings  # b_j, by position in the array
    double *vector  # scratch: t or w for LANES starts
    double *previous  # scratch: a state
    Span span
    Fit *shortened  # the same fit on the short slices of `span`, with its own states and loadings
    double flops, next_poll
    PyObject *poll  # a callable that raises in order to interrupt the work


cdef inline int call_poll(Fit *fit) except -1 with gil:
    fit.next_poll = fit.flops + FLOPS_BETWEEN_POLLS
    PyErr_CheckSignals()
    (<object> fit.poll)()
    return 0


cdef inline Py_ssize_t state_size(const Fit *fit) noexcept nogil:
    return fit.n_groups * fit.slices.n + fit.slices.q


cdef inline double uniform(Fit *fit) noexcept nogil:
    """A draw from (-1, 1), by Knuth's 64-bit congruential generator: ample for starting values."""
    fit.seed = fit.seed * MULTIPLIER + INCREMENT
    return (<double> (fit.seed >> 12) + 0.5) / 2251799813685248.0 - 1.0


cdef inline void skip_draws(Fit *fit, uint64_t count) noexcept nogil:
    """Advance the generator as `count` draws would, by repeated squaring."""
    cdef uint64_t multiplier = MULTIPLIER, increment = INCREMENT
    while count:
        if count & 1:
            fit.seed = fit.seed * multiplier + increment
        increment *= multiplier + 1
        multiplier *= multiplier
        count >>= 1


cdef inline void scale_lane(double *values, Py_ssize_t count, int width, double by) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        values[i * width] *= by


cdef inline void set_lane(Fit *fit, int lane, const double *state) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(state_size(fit)):
        fit.many.state[i * LANES + lane] = state[i]


cdef inline void normalise_state(Fit *fit, Track *track) noexcept nogil:
    cdef Py_ssize_t g
    cdef double *part
    for g in range(fit.n_groups + 1):
        part = track.state + g * fit.slices.n * track.steps.width
        track.steps.normalise(part, fit.slices.n if g < fit.n_groups else fit.slices.q, part)


cdef inline int gather(Fit *fit, Track *track, Py_ssize_t g, const Slices *slices,
                       double *kept, double *clipped) except -1 nogil:
    cdef Py_ssize_t count = fit.offsets[g + 1] - fit.offsets[g]
    cdef int width = track.steps.width
    track.steps.gather(slices, fit.members + fit.offsets[g], count, track.model,
                       track.sums + g * slices.stride * width, kept, clipped, fit.loadings)
    fit.flops += 4.0 * width * count * slices.n * slices.q
    return call_poll(fit) if fit.flops > fit.next_poll else 0


cdef inline int sweep(Fit *fit, Track *track, double reluctance, double *explained) except -1 nogil:
    """Update the loadings; turn a t_g whose opposite explains `reluctance` times as much."""
    cdef Py_ssize_t g, n = fit.slices.n
    cdef int s, attempt, width = track.steps.width
    cdef bint turned
    cdef double kept[LANES]
    cdef double clipped[LANES]
    cdef double *t
    for s in range(width):
        explained[s] = 0.0
    for g in range(fit.n_groups):
        t = track.state + g * n * width
        for attempt in range(2):
            track.steps.outer(&fit.slices, t, track.state + fit.n_groups * n * width, track.model)
            gather(fit, track, g, &fit.slices, kept, clipped)
            turned = False
            for s in range(width):
                if attempt == 0 and clipped[s] > reluctance * kept[s]:
                    scale_lane(t + s, n, width, -1.0)
                    turned = True
            if not turned:
                break
        for s in range(width):
            explained[s] += kept[s]
    return 0


cdef inline void update(Fit *fit, Track *track, int repeats) noexcept nogil:
    """Update every t_g, then w, for the loadings of the last sweep."""
    cdef Py_ssize_t g, n = fit.slices.n, q = fit.slices.q
    cdef int repeat, width = track.steps.width
    cdef Py_ssize_t step = fit.slices.stride * width
    cdef double *w = track.state + fit.n_groups * n * width
    for repeat in range(repeats):
        for g in range(fit.n_groups):
            memset(fit.vector, 0, n * width * sizeof(double))
            track.steps.contract(track.sums + g * step, n, q, q, 1, w, fit.vector)
            track.steps.normalise(fit.vector, n, track.state + g * n * width)
        memset(fit.vector, 0, q * width * sizeof(double))
        for g in range(fit.n_groups):
            track.steps.contract(track.sums + g * step, q, 1, n, q,
                                 track.state + g * n * width, fit.vector)
        track.steps.normalise(fit.vector, q, w)
    fit.flops += 4.0 * repeats * width * fit.n_groups * n * q


cdef inline int update_repeats(const Fit *fit) noexcept nogil:
    """An update costs as much as a few slices of a sweep, so large groups can afford two."""
    return 2 if fit.offsets[fit.n_groups] - fit.offsets[0] >= 16 * fit.n_groups else 1


cdef inline bint has_few_slices(const Fit *fit) noexcept nogil:
    cdef Py_ssize_t count = fit.offsets[1] - fit.offsets[0]
    return fit.n_groups == 1 and count <= min(<Py_ssize_t> FEW_SLICES, fit.slices.n, fit.slices.q)


cdef inline void multiply_slices(Fit *fit, bint transposed, const double *vector,
                                 double *out) noexcept nogil:
    """X_j v, or X_j' v, for each slice in turn and for LANES starts."""
    cdef Py_ssize_t j, n = fit.slices.n, q = fit.slices.q, size = (q if transposed else n) * LANES
    cdef const double *cells
    for j in range(fit.offsets[0], fit.offsets[1]):
        cells = fit.slices.cells + fit.members[j] * fit.slices.stride
        memset(out, 0, size * sizeof(double))
        if transposed:
            fit.table.multiply(cells, q, 1, n, q, vector, out)
        else:
            fit.table.multiply(cells, n, q, q, 1, vector, out)
        out += size
        fit.flops += 2.0 * LANES * n * q


cdef inline void combine(Fit *fit, const double *vectors, Py_ssize_t length,
                         const double *loadings, double *out) noexcept nogil:
    """The sum of b_j times each slice's vector, at unit length, for LANES starts."""
    memset(fit.vector, 0, length * LANES * sizeof(double))
    fit.many.steps.contract(vectors, length, 1, fit.offsets[1] - fit.offsets[0], length, loadings,
                            fit.vector)
    fit.many.steps.normalise(fit.vector, length, out)


cdef inline int step_few_slices(Fit *fit, double reluctance, int repeats,
                                double *explained) except -1 nogil:
    """`sweep` and `update` of the LANES starts, through the products X_j w and X_j' t alone."""
    cdef Py_ssize_t j, n = fit.slices.n, count = fit.offsets[1] - fit.offsets[0]
    cdef int s, repeat
    cdef double kept, clipped, loading
    cdef double loadings[FEW_SLICES * LANES]
    cdef double *t = fit.many.state
    cdef double *w = t + n * LANES
    multiply_slices(fit, False, w, fit.many.sums)
    memset(loadings, 0, sizeof(loadings))
    fit.many.steps.contract(fit.many.sums, count, n, n, 1, t, loadings)
    for s in range(LANES):
        kept = clipped = 0.0
        for j in range(count):
            loading = loadings[j * LANES + s]
            if fit.slices.non_negative and loading < 0.0:
                clipped += loading * loading
            else:
                kept += loading * loading
        if clipped > reluctance * kept:
            scale_lane(t + s, n, LANES, -1.0)
            scale_lane(loadings + s, count, LANES, -1.0)
            kept = clipped
        explained[s] = kept
    if fit.slices.non_negative:
        for j in range(count * LANES):
            loadings[j] = max(loadings[j], 0.0)
    for repeat in range(repeats):
        if repeat:
            multiply_slices(fit, False, w, fit.many.sums)
        combine(fit, fit.many.sums, n, loadings, t)
        multiply_slices(fit, True, t, fit.many.model)
        combine(fit, fit.many.model, fit.slices.q, loadings, w)
    return call_poll(fit) if fit.flops > fit.next_poll else 0


cdef inline int start_from_unfolding(Fit *fit) except -1 nogil:
    """Put in `one` the rank-one part of each group's (approximate) first principal slice."""
    cdef Py_ssize_t g, i, cells = fit.slices.n * fit.slices.q
    cdef Slices unconstrained = fit.slices
    cdef double kept, clipped
    unconstrained.non_negative = False
    for g in range(fit.n_groups):
        for i in range(cells):
            fit.one.model[i] = uniform(fit)
        for i in range(UNFOLDING_SWEEPS):
            gather(fit, &fit.one, g, &unconstrained, &kept, &clipped)
            fit.table.one.normalise(fit.one.sums + g * fit.slices.stride, cells, fit.one.model)
    for i in range(state_size(fit)):
        fit.one.state[i] = uniform(fit)
    update(fit, &fit.one, UNFOLDING_SWEEPS)
    return 0


cdef inline double cosine(const double *states, Py_ssize_t count, int a, int b) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0.0
    for i in range(count):
        total += states[i * LANES + a] * states[i * LANES + b]
    return total


cdef inline bint same_basin(const Fit *fit, int a, int b) noexcept nogil:
    """Whether two starts have all but the same model in every group."""
    cdef Py_ssize_t g, n = fit.slices.n
    cdef double both, weights = cosine(fit.many.state + fit.n_groups * n * LANES, fit.slices.q, a, b)
    for g in range(fit.n_groups):
        both = weights * cosine(fit.many.state + g * n * LANES, n, a, b)
        if (both if fit.slices.non_negative else fabs(both)) < 0.95:
            return False
    return True


# How far the LANES starts have come.
cdef struct Race:
    double explained[LANES]
    Py_ssize_t sweeps
    int best


cdef inline bint explore(Fit *fit, Race *race, Py_ssize_t pause) except -1 nogil:
    """Run the starts until none can overtake the best, and put that one in `one`.

    Returns false if the race is still open after `pause` sweeps.
    """
    cdef double explained[LANES]
    cdef double gain, reluctance
    cdef Py_ssize_t i
    cdef int s, repeats
    cdef bint settled = False
    while not settled and race.sweeps < EXPLORING_SWEEPS:
        if race.sweeps >= pause:
            return False
        reluctance = 4.0 if race.sweeps < EARLY_SWEEPS else 1.0
        repeats = 3 if race.sweeps == 0 else update_repeats(fit)
        if has_few_slices(fit):
            step_few_slices(fit, reluctance, repeats, explained)
        else:
            sweep(fit, &fit.many, reluctance, explained)
            update(fit, &fit.many, repeats)
        for s in range(LANES):
            if explained[s] > explained[race.best]:
                race.best = s
        settled = race.sweeps >= EARLY_SWEEPS
        for s in range(LANES):
            if settled and s != race.best:
                gain = explained[s] - race.explained[s]
                settled = (explained[s] + PATIENCE * gain < explained[race.best]
                           or gain <= 1e-9 * explained[race.best] or same_basin(fit, s, race.best))
            race.explained[s] = explained[s]
        race.sweeps += 1
    for i in range(state_size(fit)):
        fit.one.state[i] = fit.many.state[i * LANES + race.best]
    return True


cdef inline Py_ssize_t shortening_cost(const Fit *fit) noexcept nogil:
    """In sweeps of LANES starts. Slices are shortened once a fit has taken about that long."""
    cdef Py_ssize_t columns = (fit.offsets[fit.n_groups] - fit.offsets[0]) * fit.slices.q
    return columns // COLUMNS_A_SWEEP if columns <= fit.span.most_columns else <Py_ssize_t> NEVER


cdef inline Fit *shorten(Fit *fit) noexcept nogil:
    """The fit on short slices; or the fit itself, if its slices are all zero."""
    cdef Fit *small = fit.shortened
    cdef Span *span = &fit.span
    cdef Py_ssize_t i, first = fit.offsets[0]
    span.members, span.count = fit.members + first, fit.offsets[fit.n_groups] - first
    shorten_slices(span)
    if span.rank == 0:
        return fit
    small.slices.n, small.slices.stride = span.rank, span.short_stride
    small.n_groups, small.offsets = fit.n_groups, fit.offsets
    for i in range(span.count):
        (<Py_ssize_t *> small.members)[first + i] = i
    return small


cdef inline void shorten_lanes(Fit *fit) noexcept nogil:
    cdef Fit *small = fit.shortened
    cdef Py_ssize_t g, n = fit.slices.n * LANES, rank = small.slices.n * LANES
    for g in range(fit.n_groups):
        shorten_scores(&fit.span, fit.many.state + g * n, small.many.state + g * rank)
    memcpy(small.many.state + fit.n_groups * rank, fit.many.state + fit.n_groups * n,
           fit.slices.q * LANES * sizeof(double))


cdef inline double lengthen(Fit *fit) except -1.0 nogil:
    """Put the short fit's result in `one` and `loadings`, and return what it explains."""
    cdef Fit *small = fit.shortened
    cdef Py_ssize_t g, n = fit.slices.n, rank = small.slices.n
    cdef double explained
    for g in range(fit.n_groups):
        lengthen_scores(&fit.span, small.one.state + g * rank, fit.one.state + g * n)
    memcpy(fit.one.state + fit.n_groups * n, small.one.state + fit.n_groups * rank,
           fit.slices.q * sizeof(double))
    normalise_state(fit, &fit.one)
    sweep(fit, &fit.one, 1.0, &explained)
    return explained


cdef inline double polish(Fit *fit, double tolerance, Py_ssize_t pause) except -1.0 nogil:
    """Iterate `one` until a sweep gains at most `tolerance` of the explained sum; return that sum.

    The iteration converges linearly, so every few sweeps it jumps to the limit that the last two
    gains point to (Aitken's extrapolation), and comes back if that is worse. Returns infinity if it
    is still going after `pause` sweeps.
    """
    cdef Py_ssize_t i, sweeps, plain = 0, size = state_size(fit)
    cdef double explained, trial, here, rate, gain = 0.0, last_gain
    cdef double *state = fit.one.state
    sweep(fit, &fit.one, 1.0, &explained)
    for sweeps in range(fit.max_sweeps):
        if sweeps == pause:
            return INFINITY
        memcpy(fit.previous, state, size * sizeof(double))
        update(fit, &fit.one, update_repeats(fit))
        sweep(fit, &fit.one, 1.0, &trial)
        last_gain, gain, explained = gain, trial - explained, trial
        if gain <= tolerance * explained:
            break
        plain += 1
        if plain < 3 or not 0.04 * last_gain < gain < last_gain:
            continue
        rate = min(sqrt(gain / last_gain), 0.999)
        for i in range(size):
            here = state[i]
            state[i] += rate / (1.0 - rate) * (here - fit.previous[i])
            fit.previous[i] = here
        normalise_state(fit, &fit.one)
        sweep(fit, &fit.one, 1.0, &trial)
        plain = 0
        if trial < explained:
            memcpy(state, fit.previous, size * sizeof(double))
            sweep(fit, &fit.one, 1.0, &trial)
            plain = -5
        explained = trial
    return explained


cdef inline double finish_fit(Fit *fit, double tolerance) except -1.0 nogil:
    """Polish `one`; on the short slices, if that proves slow."""
    cdef Py_ssize_t i
    cdef double explained = polish(fit, tolerance, 2 * (shortening_cost(fit) + 1))
    cdef Fit *small
    if explained < INFINITY:
        return explained
    small = shorten(fit)
    if small == fit:
        return polish(fit, tolerance, NEVER)
    set_lane(fit, 0, fit.one.state)
    shorten_lanes(fit)
    for i in range(state_size(small)):
        small.one.state[i] = small.many.state[i * LANES]
    polish(small, tolerance, NEVER)
    return lengthen(fit)


cdef inline double proven_fit(Fit *fit, int n_given, double tolerance) except -1.0 nogil:
    """What a given start explains once polished, if no start can do better; otherwise 0.

    At a stationary model z that explains E, with S = sum of b_j X_j, a model at an angle a from z
    explains at most E cos(a)^2 + (|S - E z| + inertia - E) sin(a)^2. So z is the best of all where
    that bracket is below E, which needs more than half of the inertia to be explained.
    """
    cdef Py_ssize_t i
    cdef int lane
    cdef double explained, inertia = 0.0, squares = 0.0
    for i in range(fit.offsets[0], fit.offsets[1]):
        inertia += fit.inertia[fit.members[i]]
    for lane in range(n_given):
        for i in range(state_size(fit)):
            fit.one.state[i] = fit.many.state[i * LANES + lane]
        sweep(fit, &fit.one, 1.0, &explained)
        if 2.0 * explained > inertia:
            explained = polish(fit, tolerance, NEVER)
            for i in range(fit.slices.stride):
                squares += fit.one.sums[i] * fit.one.sums[i]
            inertia += sqrt(max(squares - explained * explained, 0.0))
            return explained if inertia < 1.99 * explained else 0.0
    return 0.0


cdef inline double best_fit(Fit *fit, int n_given, double tolerance) except -1.0 nogil:
    """Fit from the first `n_given` lanes, or else the unfolding, and from the random starts.

    The result is in `one` and `loadings`. It is at least as good as every given start.
    """
    cdef Py_ssize_t i, remaining = fit.n_random, size = state_size(fit)
    cdef int s, taken = n_given
    cdef double explained
    cdef Race race
    cdef Fit *active = fit
    cdef Py_ssize_t pause = max(shortening_cost(fit) - EARLY_SWEEPS, 0)
    if taken == 0:
        start_from_unfolding(fit)
        set_lane(fit, 0, fit.one.state)
        taken = 1
        if fit.slices.non_negative:
            set_lane(fit, 1, fit.one.state)
            scale_lane(fit.many.state + 1, size - fit.slices.q, LANES, -1.0)
            taken = 2
    # A proof spares the random starts. It is tried where they would take two races or more: those
    # leave a fit as converged as the proof does, so that a near tie falls the same way.
    if fit.n_groups == 1 and remaining > LANES - taken:
        explained = proven_fit(fit, max(n_given, 1), min(tolerance, PROOF_TOLERANCE))
        if explained > 0.0:
            i = (remaining - (LANES - taken) + LANES - 2) // (LANES - 1)
            skip_draws(fit, <uint64_t> size * (LANES - taken + i * (LANES - 1)))
            return explained
    while True:
        for i in range(size):
            for s in range(taken, LANES):
                fit.many.state[i * LANES + s] = uniform(fit)
        normalise_state(fit, &fit.many)
        race.sweeps = race.best = 0
        if active != fit:
            shorten_lanes(fit)
            set_lane(active, 0, active.one.state)
        elif not explore(fit, &race, pause):
            active = shorten(fit)
            if active == fit:
                explore(fit, &race, EXPLORING_SWEEPS)
            else:
                shorten_lanes(fit)
        if active != fit:
            explore(active, &race, EXPLORING_SWEEPS)
        remaining -= LANES - taken
        if remaining <= 0:
            break
        if active == fit:
            set_lane(fit, 0, fit.one.state)
        taken = 1
    explained = polish(active, tolerance, NEVER)
    return explained if active == fit else lengthen(fit)
