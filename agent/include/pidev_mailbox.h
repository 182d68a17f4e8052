/*
 * A link for boards that are reached over JTAG: two byte rings in RAM, which the host reads and
 * writes through a GDB server. The host finds them by the symbol `pidev_mailbox`, and may halt the
 * processor at any instruction to do so.
 */
#ifndef PIDEV_MAILBOX_H
#define PIDEV_MAILBOX_H

#include <stdint.h>

/* A power of two. Each halt moves at most this much each way. */
#ifndef PIDEV_MAILBOX_RING_BYTES
#define PIDEV_MAILBOX_RING_BYTES 8192u
#endif

/* "PDM1" in memory. The digit is the version of this layout. */
#define PIDEV_MAILBOX_MAGIC 0x314d4450u

/* The four counts are of bytes, modulo 2^32. Byte n of a ring is at n modulo `ring_bytes`. */
struct pidev_mailbox {
  uint32_t magic;
  uint32_t ring_bytes;
  uint32_t program_tag;      /* by the host, to know the agent that it loaded */
  uint32_t requests_written; /* by the host */
  uint32_t replies_read;     /* by the host */
  uint32_t requests_read;    /* by the agent */
  uint32_t replies_written;  /* by the agent */
  uint8_t requests[PIDEV_MAILBOX_RING_BYTES];
  uint8_t replies[PIDEV_MAILBOX_RING_BYTES];
};

extern volatile struct pidev_mailbox pidev_mailbox;

/* Empties the rings and shows the host that the agent runs. */
void pidev_mailbox_start(void);

/* Gives what the host has sent, perhaps nothing. Poll it: the host raises no interrupt. */
uint32_t pidev_mailbox_read(uint8_t *into, uint32_t capacity);

/* The `send` of a `pidev_platform`. It waits for as long as the ring is full. */
void pidev_mailbox_write(const uint8_t *data, uint32_t size);

#endif
