#include "lz4.h"

enum { HALF_BITS = 4, LONGEST_HALF = 15, SHORTEST_COPY = 4, DISTANCE_BYTES = 2 };

static uint32_t take_length(struct reader *input, uint32_t half) {
  uint32_t length = half;
  if (half < LONGEST_HALF) return length;
  for (;;) {
    uint8_t more = pidev_take_byte(input);
    length += more;
    if (more < UINT8_MAX) return length;
  }
}

bool pidev_lz4_unpack(struct span block, uint8_t *into, uint32_t capacity, struct span *unpacked) {
  struct reader input = {block.data, block.size, false};
  struct writer output = {into, capacity, false};
  for (;;) {
    uint8_t token = pidev_take_byte(&input);
    struct span literals = pidev_take_span(&input, take_length(&input, token >> HALF_BITS));
    pidev_put_rest(&output, literals.data, literals.size);
    if (input.failed || output.failed) return false;
    *unpacked = (struct span){into, capacity - output.left};
    if (input.left == 0) return true;

    struct span field = pidev_take_span(&input, DISTANCE_BYTES);
    uint32_t distance = pidev_load_little_endian(field.data, field.size);
    uint32_t length = SHORTEST_COPY + take_length(&input, token & LONGEST_HALF);
    uint8_t *copy = pidev_reserve(&output, length);
    if (!copy || distance == 0 || distance > unpacked->size) return false;
    /* Byte by byte, because a copy may repeat what it has just written. */
    const uint8_t *source = copy - distance;
    for (uint32_t i = 0; i < length; i++) copy[i] = source[i];
  }
}
