/*
 * The link for boards that are reached over JTAG: two byte rings in RAM, which the host reads and
 * writes through a GDB server. It finds them by the symbol `pidev_mailbox`, may halt the processor
 * at any instruction to do so, and raises no interrupt.
 */
#include "pidev_link.h"

/* Each halt moves at most this much each way. */
#ifndef PIDEV_MAILBOX_RING_BYTES
#define PIDEV_MAILBOX_RING_BYTES 8192u
#endif
#if PIDEV_MAILBOX_RING_BYTES & (PIDEV_MAILBOX_RING_BYTES - 1) || PIDEV_MAILBOX_RING_BYTES > 1 << 20
#error "PIDEV_MAILBOX_RING_BYTES must be a power of two, and at most 1 MiB"
#endif

/* "PDM1" in memory. The digit is the version of this layout. */
#define MAGIC 0x314d4450u

/*
 * The four counts are of bytes, modulo 2^32. Byte n of a ring is at n modulo `ring_bytes`. Volatile
 * keeps the order of the stores: a count moves only after the bytes that it counts.
 */
volatile struct {
  uint32_t magic;
  uint32_t ring_bytes;
  uint32_t program_tag;      /* by the host, to know the agent that it loaded */
  uint32_t requests_written; /* by the host */
  uint32_t replies_read;     /* by the host */
  uint32_t requests_read;    /* by the agent */
  uint32_t replies_written;  /* by the agent */
  uint8_t requests[PIDEV_MAILBOX_RING_BYTES];
  uint8_t replies[PIDEV_MAILBOX_RING_BYTES];
} pidev_mailbox;

/* The rest is zero, as all static data is. */
void pidev_link_start(void) {
  pidev_mailbox.ring_bytes = PIDEV_MAILBOX_RING_BYTES;
  pidev_mailbox.magic = MAGIC;
}

uint32_t pidev_link_read(uint8_t *into, uint32_t capacity) {
  uint32_t read = pidev_mailbox.requests_read;
  uint32_t unread = pidev_mailbox.requests_written - read;
  uint32_t size = unread < capacity ? unread : capacity;
  for (uint32_t i = 0; i < size; i++) {
    into[i] = pidev_mailbox.requests[(read + i) % PIDEV_MAILBOX_RING_BYTES];
  }
  pidev_mailbox.requests_read = read + size;
  return size;
}

/* Waits for as long as the ring is full. */
void pidev_link_write(const uint8_t *data, uint32_t size) {
  uint32_t written = pidev_mailbox.replies_written;
  for (uint32_t i = 0; i < size; i++) {
    while (written - pidev_mailbox.replies_read == PIDEV_MAILBOX_RING_BYTES) continue;
    pidev_mailbox.replies[written % PIDEV_MAILBOX_RING_BYTES] = data[i];
    pidev_mailbox.replies_written = ++written;
  }
}
