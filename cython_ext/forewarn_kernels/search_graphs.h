/* The inner loops that turn one residual into the graphs of many trials.
 *
 * A graph has at most 32 nodes, so it is 32 rows of 32 bits: two AVX-512 registers. Nearly every
 * link repeats one already seen, so the vector loops only look links up, and leave the few new
 * ones to scalar code. The loops may read and write up to SLACK items past `count`.
 */
#include "graph_loops.h"
#include "search_lanes.h"

#define SLACK 64

VECTORISED(round_residuals, (const int64_t *__restrict exact, int count, float *__restrict out),
           (exact, count, out)) {
    /* Added to the bits of 1.5 * 2^52, an integer is a double: AVX2 has no such conversion. */
    for (Index i = 0; i < count; i++) {
        int64_t bits = exact[i] + 0x4338000000000000;
        double shifted;
        memcpy(&shifted, &bits, sizeof shifted);
        out[i] = (float)(shifted - 0x1.8p52);
    }
}

VECTORISED(widen,
    (const float *__restrict residual, int count, float *__restrict low, float *__restrict high),
    (residual, count, low, high)) {
    float lows[32], highs[32];
    Index at = 0;
    LANES(32) lows[lane] = *low, highs[lane] = *high;
    for (; at + 32 <= count; at += 32) LANES(32) {
        float value = residual[at + lane];
        lows[lane] = value < lows[lane] ? value : lows[lane];
        highs[lane] = value > highs[lane] ? value : highs[lane];
    }
    LANES(32) {
        float value = residual[at + lane < count ? at + lane : 0];
        float least = value < lows[lane] ? value : lows[lane];
        float most = value > highs[lane] ? value : highs[lane];
        *low = least < *low ? least : *low;
        *high = most > *high ? most : *high;
    }
}

#define EMBED(S, D) \
    if (symbols == S && dimension == D) \
        for (Index at = 0; at < count; at += SLACK) LANES(SLACK) { \
            uint8_t node = 0; \
            for (Index d = 0; d < D; d++) node = node * S + symbol[at + d * lag + lane]; \
            out[at + lane] = node; \
        }

/* Every shape of at most 32 nodes, spelled out because bytes have no vector multiply. */
VECTORISED(embed_bytes,
    (const uint8_t *__restrict symbol, int count, int symbols, int dimension, int lag,
     uint8_t *__restrict out),
    (symbol, count, symbols, dimension, lag, out)) {
    EMBED(2, 2) EMBED(2, 3) EMBED(2, 4) EMBED(2, 5) EMBED(3, 2) EMBED(3, 3) EMBED(4, 2) EMBED(5, 2)
}

static inline void add_link(uint8_t a, uint8_t b, uint32_t *rows) {
    rows[a] |= 1u << b;
    rows[b] |= 1u << a;
}

static void symbolise_floats_plain(
    const float *__restrict residual, int count, const float *__restrict boundaries, int symbols,
    uint8_t *__restrict out
) {
    for (Index at = 0; at < count; at += 32) {
        int32_t passed[32] = {0};
        for (Index k = 0; k < symbols - 1; k++)
            for (Index i = 0; i < 32; i++) passed[i] += residual[at + i] >= boundaries[k];
        for (Index i = 0; i < 32; i++) out[at + i] = (uint8_t)passed[i];
    }
}

static void connect_plain(const uint8_t *node, int count, int link, int nodes, uint32_t *rows) {
    /* Bytes, because setting bits would make each store wait for the one before. */
    uint8_t seen[32][32] = {{0}};
    Index at = 0;
    for (; at + 32 <= count; at += 32)
        if (memcmp(node + at, node + at + link, 32)) /* loops do not count */
            for (Index i = at; i < at + 32; i++) seen[node[i]][node[i + link]] = 1;
    for (; at < count; at++) add_link(node[at], node[at + link], rows);
    for (Index a = 0; a < nodes; a++)
        for (Index b = 0; b < nodes; b++) rows[a] |= (uint32_t)(seen[a][b] | seen[b][a]) << b;
}

#ifdef SIMD_X86
#include <immintrin.h>

#define TARGET_VBMI __attribute__((target("avx512f,avx512bw,avx512vbmi,avx512vbmi2,bmi,bmi2,popcnt")))
#define BIT_IN_BYTE 0x8040201008040201

/* A constant number of symbols lets the compiler keep the boundaries in registers. */
#define FOR_CONSTANT_SYMBOLS(loop) \
    if (symbols == 2) loop(residual, count, boundaries, 2, out); \
    else if (symbols == 3) loop(residual, count, boundaries, 3, out); \
    else if (symbols == 4) loop(residual, count, boundaries, 4, out); \
    else loop(residual, count, boundaries, 5, out)

TARGET_AVX2 ALWAYS_INLINE void count_boundaries_avx2(
    const float *__restrict residual, int count, const float *__restrict boundaries, int symbols,
    uint8_t *__restrict out
) {
    const __m256i in_order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    for (Index at = 0; at < count; at += 32) {
        __m256i passed[4] = {0};
        for (Index part = 0; part < 4; part++)
            for (Index k = 0; k < symbols - 1; k++) {
                __m256 values = _mm256_loadu_ps(residual + at + 8 * part);
                __m256 above = _mm256_cmp_ps(values, _mm256_set1_ps(boundaries[k]), _CMP_GE_OQ);
                passed[part] = _mm256_sub_epi32(passed[part], _mm256_castps_si256(above));
            }
        __m256i bytes = _mm256_packs_epi16(
            _mm256_packs_epi32(passed[0], passed[1]), _mm256_packs_epi32(passed[2], passed[3])
        );
        _mm256_storeu_si256((__m256i *)(out + at), _mm256_permutevar8x32_epi32(bytes, in_order));
    }
}

TARGET_AVX2 static void symbolise_floats_avx2(
    const float *residual, int count, const float *boundaries, int symbols, uint8_t *out
) {
    FOR_CONSTANT_SYMBOLS(count_boundaries_avx2);
}

TARGET_VBMI ALWAYS_INLINE void count_boundaries_vbmi(
    const float *__restrict residual, int count, const float *__restrict boundaries, int symbols,
    uint8_t *__restrict out
) {
    const __m512i in_order =
        _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
    for (Index at = 0; at < count; at += 64) {
        __m512i passed[4] = {0};
        for (Index part = 0; part < 4; part++)
            for (Index k = 0; k < symbols - 1; k++) {
                __m512 values = _mm512_loadu_ps(residual + at + 16 * part);
                __mmask16 above =
                    _mm512_cmp_ps_mask(values, _mm512_set1_ps(boundaries[k]), _CMP_GE_OQ);
                passed[part] = _mm512_mask_mov_epi32(passed[part], above, _mm512_set1_epi32(k + 1));
            }
        __m512i bytes = _mm512_packs_epi16(
            _mm512_packs_epi32(passed[0], passed[1]), _mm512_packs_epi32(passed[2], passed[3])
        );
        _mm512_storeu_si512(out + at, _mm512_permutexvar_epi32(in_order, bytes));
    }
}

TARGET_VBMI static void symbolise_floats_vbmi(
    const float *residual, int count, const float *boundaries, int symbols, uint8_t *out
) {
    FOR_CONSTANT_SYMBOLS(count_boundaries_vbmi);
}

/* Link (a, b) is bit b % 8 of byte 4a + b / 8. A shuffle reaches 16 bytes, which is four rows. */
TARGET_AVX2 static void connect_avx2(const uint8_t *node, int count, int link, int nodes, uint32_t *rows) {
    Index at = 0;
    for (; at + 32 <= count; at += 32) {
        __m256i from = _mm256_loadu_si256((const __m256i *)(node + at));
        __m256i to = _mm256_loadu_si256((const __m256i *)(node + at + link));
        __m256i byte = _mm256_or_si256(
            _mm256_slli_epi16(from, 2),
            _mm256_and_si256(_mm256_srli_epi16(to, 3), _mm256_set1_epi8(3))
        );
        __m256i seen = _mm256_setzero_si256();
        for (Index row = 0; row < nodes; row += 4) {
            __m256i table = _mm256_broadcastsi128_si256(_mm_loadu_si128((__m128i *)(rows + row)));
            /* Any byte outside 0 to 15 gets its top bit set, and so looks up nothing. */
            __m256i within = _mm256_adds_epu8(byte, _mm256_set1_epi8(0x70));
            seen = _mm256_or_si256(seen, _mm256_shuffle_epi8(table, within));
            byte = _mm256_sub_epi8(byte, _mm256_set1_epi8(16));
        }
        __m256i bit = _mm256_shuffle_epi8(_mm256_set1_epi64x(BIT_IN_BYTE), to);
        __m256i unseen = _mm256_cmpeq_epi8(_mm256_andnot_si256(seen, bit), bit);
        for (uint32_t fresh = _mm256_movemask_epi8(unseen); fresh; fresh &= fresh - 1) {
            Index i = at + __builtin_ctz(fresh);
            add_link(node[i], node[i + link], rows);
        }
    }
    for (; at < count; at++) add_link(node[at], node[at + link], rows);
}

/* Sets a bit in `fresh` for each unseen link, and returns a bit for each word that has any. */
TARGET_VBMI ALWAYS_INLINE uint64_t find_fresh(
    const uint8_t *node, Index vectors, int link, const uint32_t *rows, uint64_t *fresh
) {
    __m512i lower = _mm512_loadu_si512(rows), upper = _mm512_loadu_si512(rows + 16);
    for (Index i = 0; i < vectors; i++) {
        __m512i from = _mm512_loadu_si512(node + 64 * i);
        __m512i to = _mm512_loadu_si512(node + 64 * i + link);
        __m512i byte = _mm512_ternarylogic_epi32( /* a | b & c */
            _mm512_slli_epi16(from, 2), _mm512_srli_epi16(to, 3), _mm512_set1_epi8(3), 0xF8
        );
        fresh[i] = _mm512_testn_epi8_mask(
            _mm512_permutex2var_epi8(lower, byte, upper),
            _mm512_shuffle_epi8(_mm512_set1_epi64(BIT_IN_BYTE), to)
        );
    }
    uint64_t holding = 0;
    for (Index i = 0; i < vectors; i += 8) {
        __m512i eight = _mm512_loadu_si512(fresh + i);
        holding |= (uint64_t)_mm512_test_epi64_mask(eight, eight) << i;
    }
    return _bzhi_u64(holding, vectors);
}

/* A branch on each new link would be mispredicted, so those of a stretch are gathered and added
 * together. While the graph is young and most links are new, stretches are short. */
TARGET_VBMI static void connect_vbmi(
    const uint8_t *node, int count, int link, int nodes, uint32_t *rows
) {
    uint64_t fresh[64] = {0};
    uint8_t sources[64 * 65], targets[64 * 65];
    __m512i links = _mm512_or_si512(_mm512_loadu_si512(rows), _mm512_loadu_si512(rows + 16));
    Index stretch = _mm512_test_epi64_mask(links, links) ? 64 : 1;
    while (count >= 64) {
        Index vectors = stretch < count / 64 ? stretch : count / 64, found = 0;
        uint64_t holding = find_fresh(node, vectors, link, rows, fresh);
        for (; holding; holding &= holding - 1) {
            Index i = __builtin_ctzll(holding);
            __m512i from = _mm512_loadu_si512(node + 64 * i);
            __m512i to = _mm512_loadu_si512(node + 64 * i + link);
            _mm512_storeu_si512(sources + found, _mm512_mask_compress_epi8(from, fresh[i], from));
            _mm512_storeu_si512(targets + found, _mm512_mask_compress_epi8(to, fresh[i], to));
            found += __builtin_popcountll(fresh[i]);
        }
        for (Index i = 0; i < found; i++) add_link(sources[i], targets[i], rows);
        node += 64 * vectors, count -= 64 * vectors;
        stretch = stretch < 64 ? 2 * stretch : 64;
    }
    for (Index at = 0; at < count; at++) add_link(node[at], node[at + link], rows);
}

#define BY_LEVEL(name) \
    (simd_level() == SIMD_PLAIN ? name##_plain \
     : simd_level() == SIMD_AVX512 && __builtin_cpu_supports("avx512vbmi2") ? name##_vbmi \
     : name##_avx2)
#else
#define BY_LEVEL(name) name##_plain
#endif

#define symbolise_floats BY_LEVEL(symbolise_floats)
#define connect_nodes BY_LEVEL(connect)
