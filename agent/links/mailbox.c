#include "pidev_mailbox.h"

/* Volatile keeps the order of the stores: a count moves only after the bytes that it counts. */
volatile struct pidev_mailbox pidev_mailbox;

void pidev_mailbox_start(void) {
  pidev_mailbox.ring_bytes = PIDEV_MAILBOX_RING_BYTES;
  pidev_mailbox.program_tag = 0;
  pidev_mailbox.requests_written = 0;
  pidev_mailbox.replies_read = 0;
  pidev_mailbox.requests_read = 0;
  pidev_mailbox.replies_written = 0;
  pidev_mailbox.magic = PIDEV_MAILBOX_MAGIC;
}

uint32_t pidev_mailbox_read(uint8_t *into, uint32_t capacity) {
  uint32_t read = pidev_mailbox.requests_read;
  uint32_t unread = pidev_mailbox.requests_written - read;
  uint32_t size = unread < capacity ? unread : capacity;
  for (uint32_t i = 0; i < size; i++) {
    into[i] = pidev_mailbox.requests[(read + i) % PIDEV_MAILBOX_RING_BYTES];
  }
  pidev_mailbox.requests_read = read + size;
  return size;
}

void pidev_mailbox_write(const uint8_t *data, uint32_t size) {
  uint32_t written = pidev_mailbox.replies_written;
  for (uint32_t i = 0; i < size; i++) {
    while (written - pidev_mailbox.replies_read == PIDEV_MAILBOX_RING_BYTES) continue;
    pidev_mailbox.replies[written % PIDEV_MAILBOX_RING_BYTES] = data[i];
    pidev_mailbox.replies_written = ++written;
  }
}
