/* Time and sleep. An emulated UART runs faster when the processor sleeps than when it spins. */
#include "board.h"

/* The CLINT counts microseconds. */
#define MTIME_LOW REGISTER(0x0200bff8)
#define MTIME_HIGH REGISTER(0x0200bffc)
#define MTIMECMP_LOW REGISTER(0x02004000)
#define MTIMECMP_HIGH REGISTER(0x02004004)

#define PLIC_PRIORITY(interrupt) REGISTER(0x0c000000 + 4 * (interrupt))
#define PLIC_ENABLE REGISTER(0x0c002000)
#define PLIC_THRESHOLD REGISTER(0x0c200000)
#define PLIC_CLAIM REGISTER(0x0c200004)

enum { MIE_MTIE = 1 << 7, MIE_MEIE = 1 << 11 };

uint32_t now_us(void) {
  return MTIME_LOW;
}

void enable_wake_up(uint32_t interrupt) {
  PLIC_PRIORITY(interrupt) = 1;
  PLIC_ENABLE |= 1u << interrupt;
  PLIC_THRESHOLD = 0;
}

void rest_us(uint32_t microseconds) {
  /* A carry between the two reads gives a time in the past, which only ends the rest early. */
  uint64_t wake_at_us = (uint64_t)MTIME_HIGH << 32;
  wake_at_us += MTIME_LOW;
  wake_at_us += microseconds;
  MTIMECMP_HIGH = (uint32_t)(wake_at_us >> 32);
  MTIMECMP_LOW = (uint32_t)wake_at_us;
  __asm__ volatile("csrw mie, %0\n wfi" : : "r"(MIE_MTIE | MIE_MEIE));

  uint32_t interrupt = PLIC_CLAIM;
  if (interrupt != 0) PLIC_CLAIM = interrupt;
}
