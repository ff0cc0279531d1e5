"""The hot loops of the multichannel methods: phase-lag index, STLmax, segments, k-means."""

from libc.math cimport fabs, log2, sqrt

import numpy as np

cdef enum:
    MOST_ROUNDS = 300

cdef extern from *:
    """
    #include <math.h>
    /* One copy for each vector width. All give the same bits: no sum runs across lanes. */
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
    #define WIDE __attribute__((target_clones("avx512f", "avx2", "default")))
    #else
    #define WIDE
    #endif
    #define LANES 64

    WIDE static int lead_count(const float *x, const float *hx, const float *y, const float *hy,
                               Py_ssize_t count) {
        int total = 0;
        for (Py_ssize_t i = 0; i < count; i++) {
            float sine = hx[i] * y[i] - x[i] * hy[i];
            total += (sine > 0) - (sine < 0);
        }
        return total;
    }

    WIDE static void square_distances(const double *columns, const double *centre,
                                      Py_ssize_t width, Py_ssize_t count, double *out) {
        for (Py_ssize_t i = 0; i < count; i++) out[i] = 0;
        for (Py_ssize_t j = 0; j < width; j++, columns += count) {
            const double middle = centre[j];
            for (Py_ssize_t i = 0; i < count; i++)
                out[i] += (columns[i] - middle) * (columns[i] - middle);
        }
    }

    /* The state in [0, count) of least cost, or -1. Reads up to LANES samples past the last. */
    WIDE static Py_ssize_t cheapest(const float *x, Py_ssize_t count, Py_ssize_t here,
                                    const float *heading, Py_ssize_t dimension, Py_ssize_t lag,
                                    Py_ssize_t apart, float floor, float penalty) {
        float least[LANES];
        int where[LANES], last = (int)count, from = (int)(here - apart), to = (int)(here + apart);
        for (int j = 0; j < LANES; j++) { least[j] = INFINITY; where[j] = -1; }
        for (int first = 0; first < last; first += LANES) {
            float square[LANES], along[LANES];
            for (int j = 0; j < LANES; j++) square[j] = along[j] = 0;
            for (Py_ssize_t k = 0; k < dimension; k++) {
                const float *row = x + first + k * lag, centre = x[here + k * lag], u = heading[k];
                for (int j = 0; j < LANES; j++) {
                    float offset = row[j] - centre;
                    square[j] += offset * offset;
                    along[j] += offset * u;
                }
            }
            for (int j = 0; j < LANES; j++) {
                int i = first + j;
                float cost = square[j] + penalty * (square[j] - along[j] * along[j]);
                int better = (cost < least[j]) & (square[j] > floor) & (i < last)
                           & ((i < from) | (i > to));
                least[j] = better ? cost : least[j];
                where[j] = better ? i : where[j];
            }
        }
        float lowest = INFINITY;
        int best = -1;
        for (int j = 0; j < LANES; j++)
            if (least[j] < lowest || (least[j] == lowest && where[j] < best)) {
                lowest = least[j];
                best = where[j];
            }
        return best;
    }
    """
    const int LANES
    int lead_count(const float *, const float *, const float *, const float *, Py_ssize_t) nogil
    void square_distances(const double *, const double *, Py_ssize_t, Py_ssize_t, double *) nogil
    Py_ssize_t cheapest(const float *, Py_ssize_t, Py_ssize_t, const float *, Py_ssize_t,
                        Py_ssize_t, Py_ssize_t, float, float) nogil


def phase_lag_index(const float[:, :, ::1] real, const float[:, :, ::1] imaginary):
    """[epoch, channel, channel] from analytic signals [epoch, channel, sample]."""
    cdef Py_ssize_t epochs = real.shape[0], channels = real.shape[1], count = real.shape[2]
    if (imaginary.shape[0], imaginary.shape[1], imaginary.shape[2]) != (epochs, channels, count):
        raise ValueError("the real and imaginary parts differ in shape")
    result = np.zeros((epochs, channels, channels))
    cdef double[:, :, ::1] index = result
    cdef Py_ssize_t e, a, b
    with nogil:
        for e in range(epochs):
            for a in range(channels):
                for b in range(a):
                    index[e, a, b] = fabs(lead_count(
                        &real[e, a, 0], &imaginary[e, a, 0], &real[e, b, 0], &imaginary[e, b, 0],
                        count,
                    )) / count
                    index[e, b, a] = index[e, a, b]
    return result


cdef inline double _square_distance(
    const float *x, Py_ssize_t a, Py_ssize_t b, Py_ssize_t dimension, Py_ssize_t lag
) noexcept nogil:
    cdef double total = 0, offset
    cdef Py_ssize_t k
    for k in range(dimension):
        offset = <double>x[b + k * lag] - x[a + k * lag]
        total += offset * offset
    return total


def divergence(
    const float[:, ::1] windows, Py_ssize_t dimension, Py_ssize_t lag, Py_ssize_t evolve,
    Py_ssize_t apart, float floor, float penalty,
):
    """Wolf's largest Lyapunov exponent of each row, in bits a sample; NaN with no neighbours."""
    cdef Py_ssize_t length = windows.shape[1], count = length - (dimension - 1) * lag - evolve
    if min(dimension, lag, evolve, count) < 1 or length >= 1 << 30 or not 0 <= apart < 1 << 30:
        raise ValueError("the embedding does not fit the window")
    result = np.full(windows.shape[0], np.nan)
    cdef double[::1] exponent = result
    cdef float[::1] padded = np.zeros(length + LANES, np.float32)
    cdef float[::1] heading = np.zeros(dimension, np.float32)
    cdef const float *x = &padded[0]
    cdef Py_ssize_t row, step, here, other, k, steps
    cdef double bits, after, norm
    with nogil:
        for row in range(windows.shape[0]):
            padded[:length] = windows[row]
            heading[:] = 0
            bits, steps = 0, 0
            for step in range((count + evolve - 1) // evolve):
                here = step * evolve
                other = cheapest(
                    x, count, here, &heading[0], dimension, lag, apart, floor * floor, penalty
                )
                if other < 0:
                    continue
                after = _square_distance(x, here + evolve, other + evolve, dimension, lag)
                if after == 0:
                    continue
                bits += log2(after / _square_distance(x, here, other, dimension, lag)) / 2
                steps += 1
                norm = sqrt(after)
                for k in range(dimension):
                    heading[k] = <float>(
                        (<double>x[other + evolve + k * lag] - x[here + evolve + k * lag]) / norm
                    )
            if steps:
                exponent[row] = bits / (steps * evolve)
    return result


cdef void _split(
    const double *x, Py_ssize_t first, Py_ssize_t last, double tolerance, unsigned char *turning
) noexcept nogil:
    cdef double slope = (x[last] - x[first]) / (last - first), worst = tolerance, error
    cdef Py_ssize_t i, farthest = -1
    for i in range(first + 1, last):
        error = fabs(x[i] - x[first] - slope * (i - first))
        if error > worst:
            worst, farthest = error, i
    if farthest >= 0:
        turning[farthest] = 1
        _split(x, first, farthest, tolerance, turning)
        _split(x, farthest, last, tolerance, turning)


def turning_points(const double[:, ::1] series, const double[::1] tolerances):
    """Mark the ends of each row's linear segments, splitting at the point farthest from a chord."""
    cdef Py_ssize_t row, last = series.shape[1] - 1
    if not 1 <= last <= 10_000 or tolerances.shape[0] != series.shape[0]:
        raise ValueError("each row needs 2 to 10,001 points and one tolerance")
    result = np.zeros((series.shape[0], last + 1), np.uint8)
    cdef unsigned char[:, ::1] turning = result
    with nogil:
        for row in range(series.shape[0]):
            turning[row, 0] = turning[row, last] = 1
            _split(&series[row, 0], 0, last, tolerances[row], &turning[row, 0])
    return result.view(np.bool_)


def lloyd(const double[:, ::1] points, const Py_ssize_t[:, ::1] starts):
    """K-means from each row of starting points: the labels, and the residual sums of squares.

    Clusters are numbered in order of first appearance, so equal partitions have equal labels.
    """
    cdef Py_ssize_t count = points.shape[0], width = points.shape[1], clusters = starts.shape[1]
    if not (1 <= clusters < 128 and 0 <= np.min(starts) and np.max(starts) < count):
        raise ValueError("each start must name 1 to 127 of the points")
    all_labels = np.full((starts.shape[0], count), -1, np.int8)
    all_residuals = np.zeros(starts.shape[0])
    cdef signed char[:, ::1] labels = all_labels
    cdef double[::1] residuals = all_residuals
    cdef const double[:, ::1] columns = np.ascontiguousarray(np.transpose(points))
    cdef double[:, ::1] centres = np.zeros((clusters, width)), sums = np.zeros((clusters, width))
    cdef double[:, ::1] distances = np.zeros((clusters, count))
    cdef Py_ssize_t[::1] sizes = np.zeros(clusters, np.intp), names = np.zeros(clusters, np.intp)
    cdef Py_ssize_t run, i, j, k, nearest, was, moved, named
    with nogil:
        for run in range(starts.shape[0]):
            sums[:, :] = 0
            sizes[:] = 0
            for k in range(clusters):
                centres[k, :] = points[starts[run, k]]
            for _ in range(MOST_ROUNDS):
                for k in range(clusters):
                    square_distances(&columns[0, 0], &centres[k, 0], width, count, &distances[k, 0])
                moved, residuals[run] = 0, 0
                for i in range(count):
                    nearest, was = 0, labels[run, i]
                    for k in range(1, clusters):
                        if distances[k, i] < distances[nearest, i]:
                            nearest = k
                    residuals[run] += distances[nearest, i]
                    if nearest == was:
                        continue
                    moved += 1
                    labels[run, i] = <signed char>nearest
                    sizes[nearest] += 1
                    for j in range(width):
                        sums[nearest, j] += points[i, j]
                    if was >= 0:
                        sizes[was] -= 1
                        for j in range(width):
                            sums[was, j] -= points[i, j]
                if not moved:
                    break
                for k in range(clusters):
                    if sizes[k]:
                        for j in range(width):
                            centres[k, j] = sums[k, j] / sizes[k]
            names[:] = -1
            named = 0
            for i in range(count):
                if names[labels[run, i]] < 0:
                    names[labels[run, i]] = named
                    named += 1
                labels[run, i] = <signed char>names[labels[run, i]]
    return all_labels, all_residuals
