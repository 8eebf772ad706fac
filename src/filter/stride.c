#include "filter/stride.h"

enum {
    SNIFFED = 1 << 9,
    UNLIKE = 24, /* two bytes further apart than this are no more unlike */
};

static uint32_t gap_between(uint8_t a, uint8_t b)
{
    return min_u32(min_u32((uint8_t)(a - b), (uint8_t)(b - a)), UNLIKE);
}

static uint32_t unlikeness(const uint8_t *bytes, size_t distance)
{
    uint32_t sum = 0;
#ifdef __SSE2__
    __m128i sums = _mm_setzero_si128();
#pragma GCC unroll 8
    for (size_t i = 0; i < SNIFFED; i += sizeof sums) {
        const __m128i up = _mm_sub_epi8(_mm_loadu_si128((const void *)(bytes + i + distance)),
                                        _mm_loadu_si128((const void *)(bytes + i)));
        const __m128i gap = _mm_min_epu8(_mm_min_epu8(up, _mm_sub_epi8(_mm_setzero_si128(), up)),
                                         _mm_set1_epi8(UNLIKE));
        sums = _mm_add_epi32(sums, _mm_sad_epu8(gap, _mm_setzero_si128()));
    }
    sum = (uint32_t)_mm_cvtsi128_si32(sums) + (uint32_t)_mm_extract_epi16(sums, 4);
#else
    for (size_t i = 0; i < SNIFFED; i++)
        sum += gap_between(bytes[i + distance], bytes[i]);
#endif
    return sum;
}

uint32_t kkz_sniff_stride(const uint8_t *bytes, size_t size, bool keen)
{
    uint32_t scores[STRIDE_MAX + 1];
    uint32_t least = UINT32_MAX;
    uint32_t most = 0;
    if (size < SNIFFED + STRIDE_MAX || memcmp(bytes, bytes + 1, SNIFFED + STRIDE_MAX - 1) == 0)
        return 0;
    for (size_t stride = 1; stride <= STRIDE_MAX; stride++) {
        scores[stride] = unlikeness(bytes, stride);
        least = min_u32(least, scores[stride]);
        most = max_u32(most, scores[stride]);
    }
    if (least >= most - most / (keen ? 12 : 8))
        return 0;
    uint32_t stride = 1;
    while (scores[stride] > least + (most - least) / 4)
        stride++;
    return stride;
}

void kkz_compare_records(slice records, size_t stride, uint32_t unlike[STRIDE_MAX])
{
    for (size_t i = 0; i < stride; i++) {
        uint32_t sum = 0;
        for (size_t at = i + stride; at < records.size; at += stride)
            sum += gap_between(records.bytes[at], records.bytes[at - stride]);
        unlike[i] = sum / (uint32_t)max_size(records.size / stride, 1);
    }
}
