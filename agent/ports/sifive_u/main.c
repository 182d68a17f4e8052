#include "board.h"
#include "pidev_link.h"

/* Nothing wakes the processor when the host fills the mailbox. */
enum { IDLE_US = 500 };

static const struct pidev_device DEVICES[] = {
  {
    .bus = PIDEV_BUS_OCTOSPI,
    .name = "spiflash",
    .part = "IS25WP256",
    .driver.memory = &spi0_driver,
  },
  {.bus = PIDEV_BUS_UART, .name = "uart1", .itf = 1, .driver.uart = &uart1_driver},
};

static const struct pidev_board BOARD = {
  .agent = "pidev-agent sifive_u",
  .name = "sifive_u",
  .spi_modes = PIDEV_SPI_1S,
  .devices = DEVICES,
  .device_count = sizeof DEVICES / sizeof *DEVICES,
};

static const struct pidev_platform PLATFORM = {pidev_link_write, now_us, rest_us};

int main(void) {
  uint8_t received[256];
  pidev_link_start();
  pidev_start(&BOARD, &PLATFORM);
  for (;;) {
    uint32_t size = pidev_link_read(received, sizeof received);
    pidev_receive(received, size);
    uart1_collect();
    if (size == 0) rest_us(IDLE_US);
  }
}
