#include "frames.h"

#include "crc32.h"
#include "pidev_agent.h"

enum { TYPE_AT = 0, SESSION_AT = 1, SEQUENCE_AT = 5, HEADER_BYTES = 6, WORD_BYTES = 4 };

/* A COBS block with this code is as long as a block gets, and no zero follows it. */
enum { FULL_BLOCK = 255 };

static struct {
  uint8_t bytes[HEADER_BYTES + PIDEV_REQUEST_BYTES + WORD_BYTES];
  uint32_t size;
  uint8_t left_in_block;
  bool owes_zero;
  bool is_too_long;
} incoming;

static struct {
  void (*send)(const uint8_t *data, uint32_t size);
  uint8_t bytes[4 * FULL_BLOCK];
  uint32_t size;
  uint32_t code_at;
  uint32_t crc;
} outgoing;

static void forget_incoming(void) {
  incoming.size = 0;
  incoming.left_in_block = 0;
  incoming.owes_zero = false;
  incoming.is_too_long = false;
}

void pidev_frames_start(void (*send)(const uint8_t *data, uint32_t size)) {
  outgoing.send = send;
  forget_incoming();
}

static void keep(uint8_t byte) {
  if (incoming.size < sizeof incoming.bytes) incoming.bytes[incoming.size++] = byte;
  else incoming.is_too_long = true;
}

static void decode(uint8_t byte) {
  if (incoming.left_in_block > 0) {
    incoming.left_in_block--;
    keep(byte);
    return;
  }
  if (incoming.owes_zero) keep(0);
  incoming.left_in_block = byte - 1;
  incoming.owes_zero = byte != FULL_BLOCK;
}

static bool parse(struct frame *frame) {
  if (incoming.is_too_long || incoming.left_in_block > 0) return false;
  if (incoming.size < HEADER_BYTES + WORD_BYTES) return false;
  const uint8_t *bytes = incoming.bytes;
  uint32_t crc_at = incoming.size - WORD_BYTES;
  frame->type = bytes[TYPE_AT];
  frame->session = pidev_load_little_endian(bytes + SESSION_AT, WORD_BYTES);
  frame->sequence = bytes[SEQUENCE_AT];
  frame->payload = (struct span){bytes + HEADER_BYTES, crc_at - HEADER_BYTES};
  return pidev_crc32(0, bytes, crc_at) == pidev_load_little_endian(bytes + crc_at, WORD_BYTES);
}

bool pidev_frame_take(uint8_t byte, struct frame *frame) {
  if (byte != 0) {
    decode(byte);
    return false;
  }
  bool is_intact = parse(frame);
  forget_incoming();
  return is_intact;
}

static void flush(void) {
  outgoing.send(outgoing.bytes, outgoing.size);
  outgoing.size = 0;
}

/* A block's code is known only at its end, so the whole block must fit the buffer. */
static void begin_block(void) {
  if (outgoing.size + FULL_BLOCK > sizeof outgoing.bytes) flush();
  outgoing.code_at = outgoing.size++;
}

static void end_block(void) {
  outgoing.bytes[outgoing.code_at] = (uint8_t)(outgoing.size - outgoing.code_at);
}

static void encode(uint8_t byte) {
  if (byte != 0) outgoing.bytes[outgoing.size++] = byte;
  if (byte == 0 || outgoing.size - outgoing.code_at == FULL_BLOCK) {
    end_block();
    begin_block();
  }
}

void pidev_answer_add(const uint8_t *data, uint32_t size) {
  outgoing.crc = pidev_crc32(outgoing.crc, data, size);
  for (uint32_t i = 0; i < size; i++) encode(data[i]);
}

static void add_little_endian(uint32_t value, uint32_t size) {
  for (; size > 0; size--, value >>= 8) {
    uint8_t byte = (uint8_t)value;
    pidev_answer_add(&byte, 1);
  }
}

void pidev_answer_begin(const struct frame *question, enum frame_type type) {
  outgoing.crc = 0;
  outgoing.bytes[outgoing.size++] = 0;
  begin_block();
  add_little_endian(type, 1);
  add_little_endian(question->session, WORD_BYTES);
  add_little_endian(question->sequence, 1);
}

void pidev_answer_end(void) {
  add_little_endian(outgoing.crc, WORD_BYTES);
  end_block();
  outgoing.bytes[outgoing.size++] = 0;
  flush();
}

void pidev_answer(const struct frame *question, enum frame_type type, const uint8_t *payload,
                  uint32_t size) {
  pidev_answer_begin(question, type);
  pidev_answer_add(payload, size);
  pidev_answer_end();
}
