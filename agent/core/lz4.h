/* The LZ4 block format: "Packing" in docs/protocol.md. */
#ifndef PIDEV_LZ4_H
#define PIDEV_LZ4_H

#include "values.h"

/* False if the block is malformed or does not fit. */
bool pidev_lz4_unpack(struct span block, uint8_t *into, uint32_t capacity, struct span *unpacked);

#endif
