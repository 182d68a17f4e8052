#include "pidev_link.h"
#include "port.h"

/* GAP8 cannot wait for less. */
enum { IDLE_US = 100 };
enum { LONGEST_SETBACK_US = 10000 };

uint32_t pidev_transfer_buffer[TRANSFER_BYTES / sizeof(uint32_t)];

/*
 * The SDK adds a timer to a count of ticks, and so falls a tick behind if the timer wraps during
 * the call. The core would take that step back for an hour gone by, and end a poll early.
 */
uint32_t pidev_now_us(void) {
  static uint32_t latest_us;
  int irq = disable_irq();
  uint32_t now_us = pi_time_get_us();
  if (latest_us - now_us > LONGEST_SETBACK_US) latest_us = now_us;
  now_us = latest_us;
  restore_irq(irq);
  return now_us;
}

static void rest_us(uint32_t microseconds) {
  pi_time_wait_us((int)microseconds);
}

static void serve(void) {
  static const struct pidev_platform PLATFORM = {pidev_link_write, pidev_now_us, rest_us};
  static uint8_t received[256];
  pi_bsp_init();
  pidev_link_start();
  pidev_start(&pidev_gap_board, &PLATFORM);
  for (;;) {
    uint32_t size = pidev_link_read(received, sizeof received);
    pidev_receive(received, size);
    if (size == 0) rest_us(IDLE_US);
  }
}

int main(void) {
  return pmsis_kickoff((void *)serve);
}
