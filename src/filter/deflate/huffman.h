/* Deflate's Huffman codes: from counts to lengths, and from lengths to codes. */
#ifndef KKZ_FILTER_DEFLATE_HUFFMAN_H
#define KKZ_FILTER_DEFLATE_HUFFMAN_H

#include "filter/deflate/block.h"

/* The lengths that zlib and GNU gzip would choose, with their ties broken alike. Takes from 3 to
 * LITERAL_SYMBOLS counts, whose sum is below 2^24. */
void kkz_huffman_lengths(const uint32_t *counts, size_t count, uint32_t bits_max, uint8_t *lengths);

/* The canonical codes, reversed, as deflate writes them from their top bit. Any lengths give some
 * codes. */
void kkz_huffman_codes(const uint8_t *lengths, size_t count, uint16_t *codes);

#endif
