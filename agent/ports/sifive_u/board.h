/*
 * QEMU's sifive_u machine, a model of the SiFive FU540. QEMU's buses have no clock, so this port
 * sets no dividers; it is not for a real HiFive Unleashed.
 */
#ifndef SIFIVE_BOARD_H
#define SIFIVE_BOARD_H

#include "pidev_agent.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))

/* In the data registers of both the UART and the SPI controller. */
#define TXDATA_FULL 0x80000000u
#define RXDATA_EMPTY 0x80000000u

struct uart {
  uintptr_t base;
  uint32_t interrupt;
};

/* From here on, a received byte ends `rest_us`. */
void uart_start(const struct uart *uart);
/* Gives what has come, perhaps nothing. */
uint32_t uart_receive(const struct uart *uart, uint8_t *into, uint32_t capacity);
void uart_send(const struct uart *uart, const uint8_t *data, uint32_t size);

extern const struct pidev_uart_driver uart1_driver;
/* Moves what UART1 has received out of its 8-byte FIFO. */
void uart1_collect(void);

extern const struct pidev_memory_driver spi0_driver;

uint32_t now_us(void);
/* Sleeps until this time has passed or an enabled interrupt comes. */
void rest_us(uint32_t microseconds);
void enable_wake_up(uint32_t interrupt);

#endif
