/* The per-sample loops of the phase-space graph. See forewarn_core/graph.py for the method. */
#include "dispatch.h"

/* The parabola's weights have no third difference except at the window's ends. So the third
 * difference of the residual's numerator takes a few products, whatever the width, and three
 * running sums undo it. `x` has 2w + 3 earlier samples before it; `sums` carries over. */
VECTORISED(residual_numerators,
           (const int32_t *__restrict x, int count, int w, int64_t *__restrict sums,
            int64_t *__restrict out),
           (x, count, w, sums, out)) {
    const int32_t end = 3 * w * (w + 1) - 1 - 5 * w * w, next = end + 10 * w - 5;
    const int32_t second = next - 3 * end, third = 2 * end - next - 10;
    const int32_t gain = (2 * w - 1) * (2 * w + 1) * (2 * w + 3) / 3;
    const int32_t *far = x - 2 * w - 3, *centre = x - w;
    for (int i = 0; i < count; i++)
        out[i] = (int64_t)end * (x[i] - far[i]) + (int64_t)second * (x[i - 1] - far[i + 1]) +
                 (int64_t)third * (x[i - 2] - far[i + 2]);
    int64_t bend = sums[0], slope = sums[1], fit = sums[2];
#pragma GCC unroll 8
    for (int i = 0; i < count; i++) out[i] = fit += slope += bend += out[i];
    sums[0] = bend, sums[1] = slope, sums[2] = fit;
    for (int i = 0; i < count; i++) out[i] = (int64_t)gain * centre[i] - out[i];
}

VECTORISED(widen_extremes, (const int64_t *__restrict values, int count, int64_t *extremes),
           (values, count, extremes)) {
    int64_t low = extremes[0], high = extremes[1];
    for (int i = 0; i < count; i++) {
        low = values[i] < low ? values[i] : low;
        high = values[i] > high ? values[i] : high;
    }
    extremes[0] = low, extremes[1] = high;
}

/* `boundaries` is padded to an even number with INT64_MAX. */
VECTORISED(symbolise,
           (const int64_t *__restrict residuals, int count, const int64_t *boundaries,
            int symbols, uint16_t *__restrict out),
           (residuals, count, boundaries, symbols, out)) {
    memset(out, 0, count * sizeof *out);
    for (int k = 0; k < symbols - 1; k += 2) {
        const int64_t lower = boundaries[k], upper = boundaries[k + 1];
        for (int i = 0; i < count; i++)
            out[i] += (uint16_t)((int64_t)(residuals[i] >= lower) + (residuals[i] >= upper));
    }
}

/* `symbol` has (dimension - 1) * lag earlier symbols before it. */
VECTORISED(embed,
           (const uint16_t *__restrict symbol, int count, int symbols, int dimension, int lag,
            uint16_t *__restrict node),
           (symbol, count, symbols, dimension, lag, node)) {
    memcpy(node, symbol - (dimension - 1) * lag, count * sizeof *node);
    for (int back = (dimension - 2) * lag; back >= 0; back -= lag)
        for (int i = 0; i < count; i++) node[i] = node[i] * symbols + symbol[i - back];
}

/* `node` has `link` earlier nodes before it. Most of EEG stays on the middle node, and loops do
 * not count, so whole groups are passed over. */
VECTORISED(mark_edges,
           (const uint16_t *__restrict node, int count, int link, int nodes,
            uint8_t *__restrict edges),
           (node, count, link, nodes, edges)) {
    enum { GROUP = 32 };
    const uint16_t *from = node - link;
    int i = 0;
    for (; i + GROUP <= count; i += GROUP) {
        uint64_t a[GROUP / 4], b[GROUP / 4], moved = 0;
        memcpy(a, from + i, sizeof a);
        memcpy(b, node + i, sizeof b);
        for (int j = 0; j < GROUP / 4; j++) moved |= a[j] ^ b[j];
        if (moved)
            for (int j = i; j < i + GROUP; j++) edges[from[j] * nodes + node[j]] = 1;
    }
    for (; i < count; i++) edges[from[i] * nodes + node[i]] = 1;
}
